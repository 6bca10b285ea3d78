# The manual as a site: `mkdocs build -f .mkdocs.yml`, or `mkdocs serve -f .mkdocs.yml` to read it as you write.
site_name: Rotable
site_dir: build/site
strict: true
use_directory_urls: false # so that the built pages also open from the disk
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: readthedocs
  highlightjs: false # it would be loaded from another host
extra_css: [site_tools/site.css]

validation:
  anchors: warn
  absolute_links: warn
  unrecognized_links: warn

hooks:
  - docs/site_tools/pages.py
  - docs/site_tools/api_reference.py
  - docs/site_tools/maths.py
  - docs/site_tools/lists.py

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [engine]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            extensions: [docs/site_tools/cached_properties.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

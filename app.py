"""The dashboard: `streamlit run app.py`."""

import sys
from importlib import resources, util
from pathlib import Path

import streamlit as st

if util.find_spec("rotable") is None:
    # A checkout that is not installed: give its folders the names that an install would.
    for name, folder in (("", "engine"), (".pages", "pages"), (".sample_networks", "sample_networks")):
        spec = util.spec_from_file_location(f"rotable{name}", Path(__file__).parent / folder / "__init__.py")
        assert spec and spec.loader
        sys.modules[spec.name] = util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])

from rotable.pages.ui.warm_up import warm_up

# The pages live behind st.App because Streamlit would otherwise open a deep link to pages/ without this file.
app = st.App(str(resources.files("rotable.pages") / "shell.py"), lifespan=warm_up)

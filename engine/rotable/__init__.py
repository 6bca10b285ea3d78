"""Rotable: spare-parts planning with repair shops that queue. `rotable.api` lists the public names."""

import logging
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

# A library leaves it to the program to say where its log goes.
logging.getLogger(__name__).addHandler(logging.NullHandler())

# An install has `pages` and `sample_networks` inside this package. A checkout keeps them at its top level.
if not (Path(__file__).parent / "pages").is_dir():
    __path__.append(str(Path(__file__).parents[2]))

if TYPE_CHECKING:
    from rotable.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Load the engine when a public name is first used, so that the command starts at once."""
        if name == "__all__" or not name.startswith("_"):
            api = import_module("rotable.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'rotable' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(import_module("rotable.api").__all__)

"""Rotable: spare-parts planning with repair shops that queue."""

# Installed as rotable/__init__.py. The engine keeps one module name, in a checkout and in a wheel,
# because Numba's cache cannot serve a kernel under two.
import sys as _sys
from importlib import import_module as _import
from importlib import machinery as _machinery
from importlib import util as _util
from pathlib import Path as _Path

# Our folder stays off sys.path, where it would hide a user's own `app` or `pages`.
_spec = _machinery.PathFinder.find_spec("engine", [str(_Path(__file__).parent)])
if _spec and _spec.loader and "engine" not in _sys.modules:
    _sys.modules["engine"] = _util.module_from_spec(_spec)
    _spec.loader.exec_module(_sys.modules["engine"])


def __getattr__(name: str) -> object:
    """The engine is loaded on first use, so that the command starts at once."""
    if name in ("main", "__all__") or not name.startswith("_"):
        return getattr(_import("engine.cli" if name == "main" else "engine.api"), name)
    raise AttributeError(f"module 'rotable' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(_import("engine.api").__all__)

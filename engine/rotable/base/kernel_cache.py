"""Numba's disk cache of compiled kernels, made safe to rely on.

Numba's own cache has two faults. It raises an error when its files are damaged or cannot be written. And it watches
only the file of the kernel itself, although a compiled kernel also holds the code of every kernel that it calls and
the value of every constant that it names.

Mending these needs Numba's private classes. If a release of Numba changes them, the kernels use its own cache.
"""

import logging
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from rotable.base.disk import require_writable

_log = logging.getLogger(__name__)


def keep_compiled(dispatcher: Any) -> None:
    """Keep a kernel's machine code between runs. If no folder can be written, it is compiled at each start."""
    with suppress(RuntimeError, OSError):  # Numba raises these when it finds no folder for the cache
        try:
            _require_attributes(dispatcher, "_cache")
            dispatcher._cache = _safe_cache_class()(dispatcher.py_func)
        except (ImportError, AttributeError, TypeError) as error:
            _warn_once(f"This release of Numba is not as Rotable expects ({error}), so Numba's own cache is used.")
            dispatcher.enable_caching()


def supported_options(**options: bool) -> dict[str, bool]:
    """Give those of some undocumented compiler options that this release of Numba knows. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)


def _require_attributes(owner: object, *names: str) -> None:
    """Raise AttributeError if one is missing. To override a method that Numba no longer calls would fail silently."""
    for name in names:
        getattr(owner, name)


@cache
def _safe_cache_class() -> type:
    """Build the subclass of Numba's cache. That happens here, so that a changed Numba cannot break an import."""
    from numba.core import caching, serialize

    _require_attributes(caching.FunctionCache, "_impl_class", "_index_key", "load_overload", "save_overload", "flush")
    _require_attributes(caching.IndexDataCacheFile, "save", "load")
    _require_attributes(serialize, "dumps")

    class FolderTriedOnce:
        """Replaces Numba's test of a folder, whose use of `tempfile` hangs on Windows where files are refused."""

        def ensure_cache_path(self: Any) -> None:
            folder = Path(self.get_cache_path())
            folder.mkdir(parents=True, exist_ok=True)
            require_writable(folder)

    class CacheFolders(caching.CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = tuple(
            type(locator.__name__, (FolderTriedOnce, locator), {})
            for locator in caching.CompileResultCacheImpl._locator_classes
        )

    class CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
        """Stores each entry with its checksum and its key.

        Damaged machine code would crash the process. After a failed save, or two saves at once, Numba's index can also
        point to the file of another entry.
        """

        def save(self, key: object, data: object) -> None:
            entry = serialize.dumps((key, data))
            super().save(key, (sha256(entry).digest(), entry))

        def load(self, key: object) -> object:
            found = super().load(key)
            if found is None:
                return None
            checksum, entry = found
            if checksum != sha256(entry).digest():
                return None
            saved_for, data = pickle.loads(entry)
            return data if saved_for == key else None

    class SafeCache(caching.FunctionCache):  # type: ignore[misc]
        _impl_class = CacheFolders

        def __init__(self, function: FunctionType) -> None:
            super().__init__(function)
            _require_attributes(self, "_cache_file")
            self._kernel = function
            stamp = self._impl.locator.get_source_stamp()
            self._cache_file = CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

        def load_overload(self, *arguments: object) -> object:
            try:
                return super().load_overload(*arguments)
            except Exception as error:  # unpickling a damaged file can raise anything
                _log.info("The cached kernel %s cannot be read, and is compiled again: %r", self._kernel, error)
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *arguments: object) -> None:
            try:
                super().save_overload(*arguments)
            except Exception as error:
                _log.info("The compiled kernel %s cannot be saved: %r", self._kernel, error)

        def _index_key(self, *arguments: object) -> object:
            made_of = "\n".join(_ingredients(self._kernel, set()))
            return super()._index_key(*arguments), sha256(made_of.encode()).hexdigest()

    return SafeCache


def _ingredients(function: FunctionType, seen: set[object]) -> Iterator[str]:
    """Describe all that goes into a kernel's machine code: its own code, its constants, and the kernels it calls."""
    seen.add(function)
    yield repr((function.__defaults__, function.__kwdefaults__))
    codes = [function.__code__]
    names = list[str]()
    for code in codes:  # the list grows by the code of nested functions
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        names += code.co_names
        yield repr((code.co_code, code.co_names, [each for each in code.co_consts if not isinstance(each, CodeType)]))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    values = [*cells, *(function.__globals__.get(name) for name in names)]
    modules = set()
    for value in values:  # the list grows by the attributes of modules
        if isinstance(value, ModuleType):
            if value not in modules:
                modules.add(value)
                values += [vars(value).get(name) for name in names]
        elif isinstance(called := getattr(value, "py_func", None), FunctionType):
            yield from () if called in seen else _ingredients(called, seen)
        elif isinstance(value, np.ndarray):
            yield repr((value.dtype, value.shape, value.tobytes()))
        elif isinstance(value, int | float | str | tuple | np.generic | np.dtype):
            yield repr(value)
        elif isinstance(value, type) and issubclass(value, tuple):
            yield repr((getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})))

"""Numba's cache of compiled kernels, made safe to rely on.

As it comes, it raises when its files are damaged or cannot be written, and it watches only a kernel's own file. Yet a
compiled kernel holds the code of every kernel that it calls, and the value of every constant that it names.
"""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import caching, serialize

from rotable.base.disk import require_writable


def keep_compiled(dispatcher: Any) -> None:
    """Where no folder can be written, the kernel is compiled at each start."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(dispatcher.py_func)


class _TriedOnce:
    """Numba tries a folder with `tempfile`, which hangs on Windows where files are refused."""

    def ensure_cache_path(self: Any) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        require_writable(folder)


class _Places(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(
        type(place.__name__, (_TriedOnce, place), {}) for place in caching.CompileResultCacheImpl._locator_classes
    )


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash. And after a failed save, or two at once, the index names another's file."""

    def save(self, key: object, data: object) -> None:
        entry = serialize.dumps((key, data))
        super().save(key, (sha256(entry).digest(), entry))

    def load(self, key: object) -> object:
        if (found := super().load(key)) is None or found[0] != sha256(found[1]).digest():
            return None
        saved_for, data = pickle.loads(found[1])
        return data if saved_for == key else None


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Places

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)

    def _index_key(self, *arguments: object) -> object:
        made_of = "\n".join(_ingredients(self._py_func, set()))
        return super()._index_key(*arguments), sha256(made_of.encode()).hexdigest()


def _ingredients(function: FunctionType, seen: set[object]) -> Iterator[str]:
    """All that goes into a kernel's machine code, through any number of calls and files."""
    seen.add(function)
    yield repr((function.__defaults__, function.__kwdefaults__))
    codes = [function.__code__]
    names = list[str]()
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        names += code.co_names
        yield repr((code.co_code, code.co_names, [each for each in code.co_consts if not isinstance(each, CodeType)]))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    values = [*cells, *(function.__globals__.get(name) for name in names)]
    modules = set()
    for value in values:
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

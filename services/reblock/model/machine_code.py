"""Compiles a function with numba, and keeps its signature for the type checker."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_COMPILES = re.compile(rb"^from (numba|reblock\.solvers\.compiled|reblock\.model\.machine_code)\b", re.MULTILINE)
_IMPORT = re.compile(rb"^from reblock\.([\w.]+) import", re.MULTILINE)


def machine_code(function: _Function, **options: Any) -> _Function:
    """It releases the GIL, and is cached beside the source or else in the user's cache folder.

    `NUMBA_CACHE_DIR` names another folder. Where none is writable, each process compiles afresh.
    """
    dispatcher = njit(nogil=True, **options)(function)
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        # numba checks only the function's own file, though its machine code holds that of every callee.
        index = dispatcher._cache._cache_file
        index._source_stamp = (index._source_stamp, _digest_of_compiled_sources())
    return cast(_Function, dispatcher)


@cache
def _digest_of_compiled_sources() -> bytes:
    """Covers each file with compiled code, and the modules from which it may take constants and types."""
    sources = {path: path.read_bytes() for path in _PACKAGE.rglob("*.py")}
    compiling = {path for path, source in sources.items() if _COMPILES.search(source)}
    modules = {
        _PACKAGE / name.decode().replace(".", "/") for path in compiling for name in _IMPORT.findall(sources[path])
    }
    imported = {path for module in modules for path in (module.with_suffix(".py"), module / "__init__.py")}
    return sha256(b"\0".join(sources[path] for path in sorted(compiling | (imported & sources.keys())))).digest()

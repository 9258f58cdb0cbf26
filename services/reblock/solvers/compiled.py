"""Compiles hot loops with numba, and keeps their signatures for the type checker."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Machine code that releases the GIL, cached beside the source or else in the user's cache folder.

    `NUMBA_CACHE_DIR` names another folder. Where none is writable, each process compiles afresh.
    """
    try:
        return cast(_Function, njit(cache=True, nogil=True)(function))
    except RuntimeError:
        return cast(_Function, njit(nogil=True)(function))

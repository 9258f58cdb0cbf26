"""Compiles hot loops with numba, and keeps their signatures for the type checker."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Machine code that releases the GIL, cached beside the source or else in the user's cache folder.

    `NUMBA_CACHE_DIR` names another folder. Where none is writable, each process compiles afresh.
    """
    return _compile(function)


def compiled_leaf(function: _Function) -> _Function:
    """As `compiled`, for a function that neither makes nor returns an array.

    Otherwise each call counts a reference to every array in its arguments, which can cost more than its work.
    """
    return _compile(function, _nrt=False)


def compiled_inner(function: _Function) -> _Function:
    """As `compiled_leaf`, for a function that only compiled code calls, which is much quicker to compile."""
    return register_jitable(_nrt=False)(function)


def compiled_inline(function: _Function) -> _Function:
    """As `compiled_inner`, and copied into each caller. That spares a small function the passing of its arrays."""
    return register_jitable(_nrt=False, forceinline=True)(function)


def _compile(function: _Function, **options: Any) -> _Function:
    dispatcher = njit(nogil=True, **options)(function)
    with suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(_Function, dispatcher)

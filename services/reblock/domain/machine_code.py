"""Compiles a function with numba, and keeps its signature for the type checker."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def machine_code(function: _Function, **options: Any) -> _Function:
    """It releases the GIL, and is cached beside the source or else in the user's cache folder.

    `NUMBA_CACHE_DIR` names another folder. Where none is writable, each process compiles afresh.
    """
    dispatcher = njit(nogil=True, **options)(function)
    with suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(_Function, dispatcher)

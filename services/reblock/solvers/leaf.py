"""Compiles the innermost functions of hot loops without reference counting."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False}


def compiled_leaf(function: _Function) -> _Function:
    """As `compiled`, for a function that neither makes nor returns an array.

    Otherwise each call counts a reference to every array in its arguments, which can cost more than its work.
    """
    dispatcher = njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(_Function, dispatcher)

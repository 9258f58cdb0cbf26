"""Compiles hot loops with numba, and keeps their signatures for the type checker."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

from reblock.model.machine_code import machine_code

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """For a function that Python calls."""
    return machine_code(function)


def compiled_leaf(function: _Function) -> _Function:
    """As `compiled`, for a function that neither makes nor returns an array.

    Otherwise each call counts a reference to every array in its arguments, which can cost more than its work.
    """
    return machine_code(function, _nrt=False)


def compiled_inner(function: _Function) -> _Function:
    """As `compiled_leaf`, for a function that only compiled code calls, which is much quicker to compile."""
    return register_jitable(_nrt=False)(function)


def compiled_inline(function: _Function) -> _Function:
    """As `compiled_inner`, and copied into each caller. That spares a small function the passing of its arrays."""
    return register_jitable(_nrt=False, forceinline=True)(function)

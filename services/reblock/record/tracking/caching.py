"""Keeps what is worked out from a timetable, which never changes, between calls."""

from collections.abc import Callable
from functools import lru_cache
from typing import ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_KEPT = 64


def per_timetable(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """`lru_cache`, but with the function's own signature: a type checker can't know that a protocol is hashable."""
    return cast(Callable[_Arguments, _Result], lru_cache(_KEPT)(function))

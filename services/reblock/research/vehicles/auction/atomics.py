"""Atomic operations on a cell of an `int64` array, for compiled code. numba has none for processors."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic

from reblock.solvers.vehicles.assignment.network import Ints


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cells = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(cells.data, [arguments[1]])


def _load(typing_context: Any, cells: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "seq_cst", 8)

    return types.int64(cells, types.int64), emit


def _updating(operation: str) -> Callable[[Ints, int, int], int]:
    def update(typing_context: Any, cells: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, address, arguments[2], "seq_cst")

        return types.int64(cells, types.int64, types.int64), emit

    return cast(Callable[[Ints, int, int], int], intrinsic(update))


load = cast(Callable[[Ints, int], int], intrinsic(_load))
add = _updating("add")
"""Returns the value before."""
store = _updating("xchg")

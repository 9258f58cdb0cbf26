"""Minimises the augmented Lagrangian of the programme, one owner at a time. Compiled."""

from typing import NamedTuple

from reblock.solvers.compiled import compiled_inline, compiled_leaf
from reblock.solvers.crew.search.network import IMPOSSIBLE, NOBODY, Floats, Ints


class Matrix(NamedTuple):
    """By column."""

    starts: Ints
    rows: Ints
    values: Floats


class Blocks(NamedTuple):
    """Sets of columns whose weights add up to one."""

    starts: Ints
    columns: Ints


class Singles(NamedTuple):
    """Variables between zero and one, each with a one in a row or two."""

    rows: Ints
    costs: Floats
    values: Floats


@compiled_leaf
def balance(
    matrix: Matrix,
    costs: Floats,
    blocks: Blocks,
    singles: Singles,
    weights: Floats,
    duals: Floats,
    zeros: Floats,
    stiffness: float,
    passes: int,
) -> None:
    """Moves weight to cheaper columns. A row's dual falls by `stiffness` for each unit that this adds to the row."""
    for _ in range(passes):
        for block in range(len(blocks.starts) - 1):
            columns, best, least = blocks.columns[blocks.starts[block] : blocks.starts[block + 1]], 0, IMPOSSIBLE
            for column in columns if len(columns) > 1 else columns[:0]:
                cost = _priced(matrix, costs, duals, column)
                if cost < least:
                    best, least = column, cost
            for column in columns if len(columns) > 1 else columns[:0]:
                if weights[column] > 0 and column != best:
                    saving = _priced(matrix, costs, duals, column) - _priced(matrix, costs, duals, best)
                    if saving > 0:
                        step = min(
                            saving / max(stiffness * _distance(matrix, zeros, column, best), 1e-12), weights[column]
                        )
                        weights[column], weights[best] = weights[column] - step, weights[best] + step
                        _add(matrix, duals, column, stiffness * step)
                        _add(matrix, duals, best, -stiffness * step)
        for index in range(len(singles.costs)):
            one, other, value = singles.rows[index, 0], singles.rows[index, 1], singles.values[index]
            saving, count = duals[one] - singles.costs[index], 1
            if other != NOBODY:
                saving, count = saving + duals[other], 2
            step = min(max(saving / (stiffness * count), -value), 1 - value)
            singles.values[index] += step
            duals[one] -= stiffness * step
            if other != NOBODY:
                duals[other] -= stiffness * step


@compiled_inline
def _priced(matrix: Matrix, costs: Floats, duals: Floats, column: int) -> float:
    cost: float = costs[column]
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        cost -= matrix.values[entry] * duals[matrix.rows[entry]]
    return cost


@compiled_inline
def _add(matrix: Matrix, vector: Floats, column: int, times: float) -> None:
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        vector[matrix.rows[entry]] += times * matrix.values[entry]


@compiled_inline
def _distance(matrix: Matrix, zeros: Floats, one: int, other: int) -> float:
    """Squared."""
    _add(matrix, zeros, one, 1.0)
    _add(matrix, zeros, other, -1.0)
    total = 0.0
    for column in (one, other):
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            total += zeros[matrix.rows[entry]] ** 2
            zeros[matrix.rows[entry]] = 0.0
    return total

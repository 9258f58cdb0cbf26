"""Prices and rules on two trips at once, or on two tasks, which the families of problems share."""

from collections.abc import Container, Iterable

from pydantic import Field

from reblock.model.documents import Id, Model
from reblock.solvers.consistency import require_known
from reblock.solvers.fields import Price


class CancelPair(Model):
    """A further cost if both trips are cancelled."""

    first: Id
    second: Id
    cost: Price


class LinkedPair(Model):
    """If both are run, one vehicle runs them."""

    first: Id
    second: Id = Field(description="It goes on from the first.")


def require_pairs(field: str, pairs: Iterable[CancelPair | LinkedPair], kind: str, known: Container[str]) -> None:
    """Raises `ValueError` unless each pair names two different things of that kind."""
    for index, pair in enumerate(pairs):
        require_known(f"{field}[{index}]", kind, (pair.first, pair.second), known)
        if pair.first == pair.second:
            raise ValueError(f"{field}[{index}] pairs {kind} {pair.first!r} with itself")

"""Checks on the ids in a problem. They raise `ValueError`, which validation turns into the problem's fault."""

from collections import Counter
from collections.abc import Container, Iterable


def require_once(kind: str, ids: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise ValueError(f"{kind} {repeated[0]!r} is listed twice")


def require_known(owner: str, kind: str, ids: Iterable[str], known: Container[str]) -> None:
    for name in ids:
        if name not in known:
            raise ValueError(f"{owner} names the unknown {kind} {name!r}")

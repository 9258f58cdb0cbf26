"""Counts what a reader repairs or drops, by reason."""

from collections import Counter

from reblock.model.documents import Model


class Repair(Model):
    """One kind of fault that was put right or left out."""

    file: str
    reason: str
    count: int
    example: str
    """Where the first one is."""

    def __str__(self) -> str:
        return f"{self.file}: {self.reason}: {self.count:,} (first: {self.example})"


class Repairs:
    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._examples: dict[tuple[str, str], str] = {}

    def add(self, file: str, reason: str, example: str, count: int = 1) -> None:
        self._counts[file, reason] += count
        self._examples.setdefault((file, reason), example)

    def all(self) -> tuple[Repair, ...]:
        return tuple(
            Repair(file=file, reason=reason, count=count, example=self._examples[file, reason])
            for (file, reason), count in self._counts.items()
        )

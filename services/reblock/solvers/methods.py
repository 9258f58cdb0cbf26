"""A family's methods by name."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Generic, TypeVar

from reblock.model.documents import Model
from reblock.model.errors import InputError

_Search = TypeVar("_Search")


class Methods(Generic[_Search]):
    """A method is a module with the family's `search`, and a `warm_up` that loads all compiled code within its reach.

    `modules` are named from `reblock` on. `answers` are the models that a solution is made of.
    """

    def __init__(self, modules: Mapping[str, str], answers: Sequence[type[Model]]) -> None:
        self._modules, self._answers = modules, answers
        self._loaded: dict[str, _Search] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def load(self, name: str) -> _Search:
        """The method's search, with all that is slow only the first time done, so that no solve pays for it."""
        if name not in self._modules:
            raise InputError(f"there is no method {name!r}; choose from {', '.join(self)}")
        if name not in self._loaded:
            for model in self._answers:
                model.model_rebuild()
            module = import_module(f"reblock.{self._modules[name]}")
            module.warm_up()
            self._loaded[name] = module.search
        return self._loaded[name]

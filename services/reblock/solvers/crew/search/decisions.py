"""What branching can decide, and how that restricts the paths."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from reblock.solvers.crew.search.columns import PLANNED
from reblock.solvers.crew.search.network import DRIVERS, NOBODY, SPELL, TASK, TRAMS, Ints
from reblock.solvers.crew.search.pricing import Pricing
from reblock.solvers.crew.search.programme import Programme


class Question(Enum):
    RUNS = auto()
    """Is the task run at all?"""
    OWNER = auto()
    """Does this owner run it?"""
    LATER = auto()
    """Is it run with more than this delay?"""
    FOLLOWER = auto()
    """Does its tram, if it has one, go on to this task?"""


class Decision(NamedTuple):
    question: Question
    task: int
    subject: int = 0
    answer: bool = True

    def opposite(self) -> "Decision":
        return self._replace(answer=not self.answer)


class Restrictions:
    def __init__(self, programme: Programme, pricing: Pricing) -> None:
        self._programme, self._pricing, self._part = programme, pricing, programme.part
        self._offers = [offers.copy() for offers in self._part.offers]
        self._in_force: Sequence[Decision] = ()

    def impose(self, decisions: Sequence[Decision]) -> None:
        """In place of those before."""
        programme, pricing = self._programme, self._pricing
        for _, task, _, _ in self._in_force:
            for offers, original in zip(self._part.offers, self._offers, strict=True):
                for field in ("least", "most", "holder", "follower", "bans"):
                    offers[field][task] = original[field][task]
            if task < len(programme.must_run):
                pricing.may[:, task] = self._part.incumbent.finder.permissions.may[:, task]
        programme.must_run[:], pricing.bans, self._in_force = False, pricing.bans[:0], decisions
        for decision in decisions:
            self._impose(decision)
        programme.allowed = np.ones(len(programme.allowed), np.bool_)
        programme.allowed[self._ruled_out(decisions)] = False

    def _impose(self, decision: Decision) -> None:
        question, task, subject, answer = decision
        if answer and question is not Question.FOLLOWER:
            self._programme.must_run[task] = True
        if question is Question.OWNER and answer:
            self._part.offers[self._part.side_of(subject)]["holder"][task] = subject
            trams, qualified = self._part.incumbent.trams, self._part.network.qualified
            if subject < trams:
                self._pricing.may[trams:, task] &= qualified[:, subject] | ~self._part.needs[DRIVERS, task]
            else:
                self._pricing.may[:trams, task] &= qualified[subject - trams]
        elif question is Question.OWNER:
            self._pricing.may[subject, task] = False
        elif question is Question.FOLLOWER and not answer:
            self._pricing.bans = np.vstack((self._pricing.bans, [task, subject]))
        for offer in (offers[task] for offers in self._part.offers):
            if question is Question.RUNS and not answer:
                offer["most"] = -1
            elif question is Question.LATER and answer:
                offer["least"] = max(offer["least"], subject + 1)
            elif question is Question.LATER:
                offer["most"] = min(offer["most"], subject)
            elif question is Question.FOLLOWER:
                offer["follower" if answer else "bans"] = subject if answer else 1

    def _ruled_out(self, decisions: Sequence[Decision]) -> Ints:
        columns, count = self._programme.columns, len(self._part.free)
        decided = np.zeros(count, np.bool_)
        decided[[each.task for each in decisions if each.question is not Question.FOLLOWER]] = True
        steps = columns.steps[np.tile(decided, 2)[columns.steps["key"]]]
        steps = steps[steps["delay"] != PLANNED]
        (sides, tasks), owners = np.divmod(steps["key"], count), columns.owners[steps["column"]]
        offers = np.where(sides == TRAMS, *(each[tasks] for each in self._part.offers))
        is_bad = (steps["delay"] < offers["least"]) | (steps["delay"] > offers["most"])
        is_bad |= (offers["holder"] != NOBODY) & (offers["holder"] != owners)
        is_bad |= ~self._pricing.may[owners, tasks] & ~self._part.fixed[tasks]
        orders = [each for each in decisions if each.question is Question.FOLLOWER]
        disorderly = [
            column
            for column in range(len(columns.paths) if orders else 0)
            for before, after in self._successions(column)
            if any(each.task == before and (each.subject == after) != each.answer for each in orders)
        ]
        return np.append(steps["column"][is_bad], np.array(disorderly, np.int64))

    def _successions(self, column: int) -> Iterator[tuple[int, int]]:
        """Each task, or a tram's start, with what the owner does next in the same spell."""
        part, columns = self._part, self._programme.columns
        if (path := columns.paths[column]) is None:
            return
        owner, spell = int(columns.owners[column]), 0
        tram = owner if part.side_of(owner) == TRAMS else part.network.drivers["aboard"][owner - part.incumbent.trams]
        before = NOBODY if tram == NOBODY else len(part.free) + tram
        for step in columns.whole_path(owner, path)[: len(path) + 1].tolist():
            if step[SPELL] != spell and part.side_of(owner) != TRAMS:
                yield before, NOBODY
                before, spell = NOBODY, step[SPELL]
            yield before, step[TASK]
            before = step[TASK]
        if not len(part.jobs[owner].tail):
            yield before, NOBODY

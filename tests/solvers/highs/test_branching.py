"""Branch and cut gives the same in a child process as here, and a child that hangs is left behind."""

import os
from contextlib import contextmanager
from itertools import product
from math import inf
from threading import Event

import numpy as np
import pytest

from reblock.solvers.highs import branching, new_highs
from reblock.solvers.run import Limits, SearchRun

ITEMS = 14
WEIGHTS = np.random.default_rng(0).integers(10, 99, (4, ITEMS)).astype(float)
COSTS, ROOM = -WEIGHTS.sum(axis=0) - np.arange(ITEMS), WEIGHTS.sum(axis=1) // 2


@contextmanager
def knapsack():
    columns = np.arange(ITEMS, dtype=np.int32)
    with new_highs(SearchRun(Limits())) as highs:
        highs.addVars(ITEMS, np.zeros(ITEMS), np.ones(ITEMS))
        highs.changeColsCost(ITEMS, columns, COSTS)
        highs.changeColsIntegrality(ITEMS, columns, np.ones(ITEMS, np.uint8))
        for weights, room in zip(WEIGHTS, ROOM, strict=True):
            highs.addRow(-inf, room, ITEMS, columns, weights)
        yield highs


def solved(seconds=600):
    costs = []
    with knapsack() as highs:
        return costs, branching.branch(highs, seconds, lambda values: costs.append(round(COSTS @ values)))


@pytest.fixture
def in_a_child(monkeypatch):
    monkeypatch.setattr(branching, "_ENTRIES_WORTH_A_PROCESS", 0)


def test_a_child_finds_the_same_solutions_and_proves_the_optimum(in_a_child):
    choices = np.array(list(product((0, 1), repeat=ITEMS)))
    optimum = (choices @ COSTS)[(choices @ WEIGHTS.T <= ROOM).all(axis=1)].min()
    (costs, bound), (costs_here, _) = solved(), solved(inf)
    assert costs == costs_here
    assert costs[-1] == optimum == pytest.approx(bound)


def test_every_bound_on_the_way_is_valid():
    findings = []
    with knapsack() as highs:
        branching._solve(highs, findings.append)
    *bounds, optimum = (each for each in findings if isinstance(each, float))
    assert bounds
    assert max(bounds) <= optimum + 1e-6


def test_a_child_that_ignores_the_limit_is_killed(in_a_child, monkeypatch):
    children, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: children.append(fork()) or children[-1])
    monkeypatch.setattr(branching, "_solve", lambda highs, tell: Event().wait())
    assert solved(0.05) == ([], -inf)
    with pytest.raises(ProcessLookupError):
        os.kill(children[0], 0)


def test_what_a_child_found_before_it_died_is_kept(in_a_child, monkeypatch):
    monkeypatch.setattr(branching, "_solve", lambda highs, tell: (tell(np.zeros(ITEMS)), tell(-9.0), os._exit(1)))
    assert solved() == ([0], -9)


def test_with_no_time_nothing_is_run():
    assert solved(0) == ([], -inf)

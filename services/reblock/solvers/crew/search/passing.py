"""Finds where the trams of a fractional solution pass each other too often to be a mix of valid plans."""

import numpy as np

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.network import FOREVER, NOBODY, ArcGraph, Flags, Floats, Records, record, spans
from reblock.solvers.crew.search.reduced_costs import PATTERN_RECORD

_VISIT_RECORD = record("task delay stop came_from going_to enters leaves reaches is_first moved waits_anew", "weight")


def passing_pairs(network: ArcGraph, steps: Records, weights: Floats, excess: float) -> Records:
    """Pairs of patterns that exclude each other, but whose weights add up to more than 1 + `excess`."""
    visits = _visits(network, steps, weights)
    by_hop: dict[tuple[int, int], list[int]] = {}
    for index, hop in enumerate(visits[["task", "stop"]].tolist()):
        by_hop.setdefault(hop, []).append(index)
    best: dict[tuple[int, int], tuple[float, Records]] = {}
    for one, other, at_stop in _passings(visits):
        pair = (_at_stop if at_stop else _exactly)(visits[one], visits[other])
        hops = [visits[by_hop[visits["task"][each], visits["stop"][each]]] for each in (one, other)]
        weight = sum(float(hop["weight"][_match(pattern, hop)].sum()) for pattern, hop in zip(pair, hops, strict=True))
        name = (int(pair["task"][0]), int(pair["task"][1]))
        if weight > best.get(name, (1 + excess,))[0]:
            best[name] = weight, pair
    return np.concatenate([np.zeros(0, PATTERN_RECORD), *(pair for _, pair in best.values())])


def _visits(network: ArcGraph, steps: Records, weights: Floats) -> Records:
    """Each distinct way in which a tram comes to a stop and goes on to the next, by stop and time."""
    fields = np.column_stack([steps[name] for name in ("key", "delay", "since", "came_from", "changed")])
    order = np.lexsort(fields.T)
    is_new = np.diff(fields[order], axis=0, prepend=NEVER - 1).any(axis=1)
    fields, totals = fields[order][is_new], np.bincount(np.cumsum(is_new) - 1, weights[order])
    tasks = network.tasks[fields[:, 0]]
    positions, run = spans(tasks["first_hop"], tasks["end_hop"])
    hops, (_, delay, since, came_from, changed) = network.hops[positions], fields[run].T
    visits, is_first = np.zeros(len(hops), _VISIT_RECORD), hops["enters"] == NEVER
    for name in ("task", "stop", "going_to"):
        visits[name] = hops[name]
    visits["delay"], visits["is_first"], visits["weight"] = delay, is_first, totals[run]
    visits["leaves"], visits["reaches"] = hops["leaves"] + 60 * delay, hops["reaches"] + 60 * delay
    visits["enters"] = np.where(is_first, since, np.where(hops["on_line"], hops["enters"] + 60 * delay, NEVER))
    visits["came_from"] = np.where(is_first, came_from, hops["came_from"])
    visits["moved"] = (delay > 0) | (tasks["tram"][run] == NOBODY)
    visits["waits_anew"] = np.where(is_first, changed, visits["moved"])
    begins = np.where(visits["enters"] == NEVER, visits["leaves"], visits["enters"])
    return visits[np.lexsort((begins, visits["stop"]))]


def _passings(visits: Records) -> list[tuple[int, int, bool]]:
    """The visit that is passed, the one that passes, and whether that is at the stop."""
    stops, enters, leaves, reaches = (visits[name].copy() for name in ("stop", "enters", "leaves", "reaches"))
    order = stops * FOREVER + np.where(enters == NEVER, leaves, enters)
    later, earlier = spans(np.arange(1, len(visits) + 1), np.searchsorted(order, stops * FOREVER + reaches, "right"))
    ahead, behind = np.append(earlier, later), np.append(later, earlier)
    on_segment = (leaves[ahead] < leaves[behind]) & (reaches[ahead] > reaches[behind])
    at_stop = (enters[ahead] != NEVER) & (enters[ahead] < enters[behind]) & (leaves[ahead] > leaves[behind])
    some = np.flatnonzero(on_segment | at_stop)
    one, other = visits[ahead[some]], visits[behind[some]]
    same_way = one["going_to"] == other["going_to"]
    same_side = (one["came_from"] == other["came_from"]) & (one["came_from"] != NOBODY)
    at_stop = at_stop[some] & (same_way | same_side) & (one["waits_anew"] + other["waits_anew"] > 0)
    on_segment = on_segment[some] & same_way & (one["moved"] + other["moved"] > 0)
    found = (at_stop | on_segment) & (one["task"] != other["task"])
    return list(zip(ahead[some][found].tolist(), behind[some][found].tolist(), at_stop[found].tolist(), strict=True))


def _exactly(ahead: Records, behind: Records) -> Records:
    pair = np.zeros(2, PATTERN_RECORD)
    pair["task"], pair["came_from"] = (ahead["task"], behind["task"]), NOBODY
    pair["least"] = pair["most"] = ahead["delay"], behind["delay"]
    return pair


def _at_stop(ahead: Records, behind: Records) -> Records:
    """One comes before the other does and stays until after it has left, however much before and after."""
    pair = _exactly(ahead, behind)
    first, second = pair
    if ahead["is_first"]:
        first["of_stay"], first["earliest"], first["latest"] = 1, NEVER, behind["enters"] - 1
        first["least"], first["most"] = max(ahead["delay"] - (ahead["leaves"] - behind["leaves"] - 1) // 60, 0), FOREVER
    if behind["is_first"]:
        second["of_stay"], second["earliest"], second["latest"], second["least"] = 1, behind["enters"], FOREVER, 0
    if ahead["going_to"] != behind["going_to"]:
        pair["came_from"] = ahead["came_from"]
    first["changed"], second["changed"] = ahead["waits_anew"], not ahead["waits_anew"]
    return pair


def _match(pattern: Records, visits: Records) -> Flags:
    matches = (pattern["least"] <= visits["delay"]) & (visits["delay"] <= pattern["most"])
    if pattern["of_stay"]:
        matches &= (visits["enters"] != NEVER) & (visits["waits_anew"] >= pattern["changed"])
        matches &= (pattern["earliest"] <= visits["enters"]) & (visits["enters"] <= pattern["latest"])
        matches &= (pattern["came_from"] == NOBODY) | (pattern["came_from"] == visits["came_from"])
    return np.asarray(matches)

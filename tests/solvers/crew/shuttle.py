"""A line from West by Middle to East, ten minutes a hop. Times here are minutes."""

from reblock.solvers.crew.problem import CrewProblem

_HOPS = {"out/1": ("W>", "M>"), "out/2": ("M>", "E>"), "back/1": ("E<", "M<"), "back/2": ("M<", "W<")}
_PRICES = {"cancel_cost": 5000, "delay_cost_per_minute": 250, "vehicle_change_cost": 500, "driver_change_cost": 1000}


def tram(name, leaves, layover=5):
    """Out and back."""
    times = (leaves, leaves + 10, leaves + 20 + layover, leaves + 30 + layover)
    return name, dict(zip(_HOPS, times, strict=True))


def driver(name, starts, ends=None, **fields):
    spell = {"start": 60 * starts, "start_place": "W", "end": 60 * (ends or starts + 45), "end_place": "W"}
    planned = [f"{name}/{hop}" for hop in _HOPS]
    return {"id": name, "spells": [spell], "available_at": 0, "place": "W", "planned_tasks": planned} | fields


def blocked(start, end):
    """Between Middle and East."""
    return [{"from_stop": one, "to_stop": other, "start": 60 * start, "end": 60 * end} for one, other in _BLOCKED]


_BLOCKED = _HOPS["out/2"], _HOPS["back/1"]


def shuttle(trams, turns_at="WE", **fields):
    tasks = [
        {"id": f"{name}/{hop}", "trip": f"{name}/{hop[:-2]}", "stops": _HOPS[hop], **_PRICES}
        | {"departures": [60 * time], "arrivals": [60 * (time + 10)]}
        for name, times in trams
        for hop, time in times.items()
    ]
    problem = {
        "places": [{"id": name, "stops": [f"{name}>", f"{name}<"], "relief": name != "M"} for name in "WME"],
        "turns": [
            {"from_stop": name + one, "to_stop": name + other, "seconds": 120}
            for name in turns_at
            for one, other in ("><", "<>")
        ],
        "tasks": tasks,
        "vehicles": [
            {"id": name, "stop": "W>", "available_at": 0, "planned_tasks": [f"{name}/{hop}" for hop in times]}
            for name, times in trams
        ],
        "drivers": [driver(name, times["out/1"], times["back/2"] + 10) for name, times in trams],
    }
    return CrewProblem.model_validate(problem | fields)


def departures(plan):
    return {each.task: each.departure // 60 for route in plan.routes for each in route.tasks}

"""Each day is judged three times: by the solvers' steps, by the checker and by the simulator's audit.

A day is written in minutes: D is driving, P a pause, W other work, and O time off between two spells.
"""

import math
from collections import Counter
from random import Random
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.feeds.labour_rules import SHIPPED, read_rule_set, with_rule_set
from reblock.model.errors import InputError
from reblock.model.runs import DriverRun, Spell
from reblock.model.settings import Settings
from reblock.model.settings.labour import NO_LIMIT, NO_RULES, LabourSettings
from reblock.simulation.world.labour import DrivingPeriod, review
from reblock.solvers.crew.checker import cost_of_breaches, price
from reblock.solvers.crew.hold.costing import cost_of
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import Rota
from reblock.solvers.crew.solution import Duty
from tests.solvers.crew.random_problems import random_hours


def laid_out(day):
    """The spells, each with its times at the controls. Other work is the way to the next place."""
    spells, now, place, way = [{"start": 0, "start_place": "0", "drives": []}], 0, 0, 0
    for word in day.split():
        seconds = 60 * int(word[1:])
        if word[0] == "D":
            spells[-1]["drives"].append(DrivingPeriod(now, str(place), now + seconds, str(place), way))
        elif word[0] == "O":
            spells[-1] |= {"end": now, "end_place": str(place)}
            spells.append({"start": now + seconds, "start_place": str(place), "drives": []})
        now, way, place = now + seconds, seconds * (word[0] == "W"), place + (word[0] == "W")
    spells[-1] |= {"end": now, "end_place": str(place)}
    return spells, [60 * int(word[1:]) for word in day.split() if word[0] == "W"]


def broken(day, rules, rest=None):
    """The minutes by which each rule is broken, once all three have agreed on that."""
    spells, ways = laid_out(day)
    drives = [spell.pop("drives") for spell in spells]
    next_duty = None if rest is None else spells[-1]["end"] + 60 * rest
    problem = CrewProblem(
        places=[{"id": str(n), "stops": [str(n)], "relief": True} for n in range(len(ways) + 1)],
        transfers=[{"from_place": str(n), "to_place": str(n + 1), "seconds": way} for n, way in enumerate(ways)],
        tasks=[
            {
                "id": str(each.starts),
                "stops": [each.from_stop] * 2,
                "departures": [each.starts],
                "arrivals": [each.ends],
            }
            for own in drives
            for each in own
        ],
        drivers=[{"id": "1", "spells": spells, "available_at": 0, "place": "0", "next_duty_at": next_duty}],
        rules=rules,
    )
    verdict = price(problem, (), [Duty(driver="1", spells=[[str(each.starts) for each in own] for own in drives])])
    assert verdict.violations == ()
    numbers = [number for number, own in enumerate(drives) for _ in own]
    rota = Rota([], [list(range(len(numbers)))], [0] * len(numbers), numbers)
    assert cost_of(Layout(problem), rota) == cost_of_breaches(problem, verdict.breaches)

    planned = [Spell(each["start"], each["start_place"], each["end"], each["end_place"], ()) for each in spells]
    run = DriverRun("1", "1", None, None, tuple(planned), next_duty=next_duty)
    ground = SimpleNamespace(settings=Settings(labour=rules), place=lambda *_: SimpleNamespace(relief=True))
    audit = review(run, [each for own in drives for each in own], lambda a, b: sum(ways[int(a) : int(b)]), ground)
    found = {False: Counter(), True: Counter()}
    for breach in verdict.breaches:
        minutes = found[breach.agreed_price is not None]
        # The audit adds up missing breaks, and otherwise keeps the worst case of a rule.
        minutes[breach.rule] = (sum if breach.rule == "breaks" else max)((minutes[breach.rule], breach.minutes))
    for minutes, seconds in ((found[False], audit.excess), (found[True], audit.beyond_agreement)):
        assert minutes == {rule: math.ceil(each / 60) for rule, each in seconds.items()}
    return dict(found[False]) | {f"agreed {rule}": minutes for rule, minutes in found[True].items()}


def with_pauses(minutes, *pauses):
    return " ".join([f"D{minutes}", *(f"P{pause} D{minutes}" for pause in pauses)])


@pytest.mark.parametrize(
    ("name", "day", "expected"),
    [
        ("eu-561", "D120 P15 D150 P30 D270", {}),
        ("eu-561", "D120 P30 D150 P15 D1", {"driving_stretch": 1}),
        ("eu-561", "D120 P14 D150 P30 D1", {"driving_stretch": 1}),
        ("eu-561", "D270", {}),
        ("eu-561", "D271", {"driving_stretch": 1}),
        ("eu-561", "D270 P45 D1", {}),
        ("eu-561", "D270 P44 D1", {"driving_stretch": 1}),
        ("eu-561", "D270 W45 D1", {"driving_stretch": 1}),
        ("eu-561", "D270 P45 D270 P45 D1", {"driving": 1}),
        ("eu-561", "D200 O380 D200", {}),
        ("eu-561", "D200 O381 D200", {"spread": 1}),
        ("de-line", "D135 P20 D135 P20 D60", {}),
        ("de-line", "D135 P20 D135 P19 D60", {"driving_stretch": 16}),
        ("de-line", "D90 P15 D90 P15 D90 P15 D60", {}),
        ("de-line", "D90 P15 D90 P15 D90 P14 D60", {"driving_stretch": 11}),
        ("de-line", "D270 P30 D270", {}),
        ("de-line", "D270 P45 D270 P45 D1", {"driving": 1}),
        ("de-line", with_pauses(48, 10, 10, 10, 10, 10), {}),
        ("de-line", with_pauses(48, 10, 10, 10, 10, 9), {"driving_stretch": 8}),
        ("de-line", "D200 W160", {}),
        ("de-line", "D200 W161", {"stretch": 1, "break_time": 30}),
        ("de-line", "D200 P15 D10 P15 W151 D1", {}),
        ("de-line", "D200 P15 D10 P14 W151 D1", {"break_time": 15}),
        ("de-line", "D270 P30 D270 W1", {"break_time": 15}),
        ("de-line", "D270 P45 D270 W60", {}),
        ("de-line", "D270 P45 D270 W61", {"work": 1}),
        ("gb-domestic", "D330 P30 D270", {}),
        ("gb-domestic", "D331", {"driving_stretch": 1}),
        ("gb-domestic", with_pauses(93, 12, 11, 11, 11), {}),
        ("gb-domestic", with_pauses(93, 11, 11, 11, 11), {"driving_stretch": 135}),
        ("gb-domestic", with_pauses(93, 12, 11, 11, 12), {"driving_stretch": 135}),
        ("gb-domestic", with_pauses(93, 12, 11, 11, 11) + " P30 D135", {}),
        ("gb-domestic", "D330 P29 D200", {"driving_stretch": 200}),
        ("gb-domestic", "D330 P30 D271", {"driving": 1}),
        ("gb-domestic", "D200 O560 D200", {}),
        ("gb-domestic", "D200 O561 D200", {"spread": 1}),
        ("us-395", "D300 O240 D1 W300 D299", {}),
        ("us-395", "D300 W300 O240 D300", {}),
        ("us-395", "D600 W360", {}),
        ("us-395", "D1 W300 D599", {}),
        ("us-395", "D1 W301 D599", {"late_driving": 1}),
        ("us-395", "D600 O479 D1", {"driving": 1}),
        ("nl-tram", "D255 P15 D60 P15 D60", {}),
        ("nl-tram", "D256 P15 D60 P15 D60", {"stretch": 1}),
        ("nl-tram", "D200 P15 D144", {}),
        ("nl-tram", "D200 P15 D145", {"breaks": 15}),
        ("nl-tram", "D60 P60 D60", {}),
        ("nl-tram", "D60 P61 D60", {"driver_idle": 1}),
    ],
)
def test_each_set_on_both_sides_of_its_limits(name, day, expected):
    assert broken(day, read_rule_set(name)) == expected


@pytest.mark.parametrize(("name", "hours"), [("eu-561", 11), ("de-line", 11), ("gb-domestic", 10), ("us-395", 8)])
def test_the_rest_before_the_next_duty(name, hours):
    assert broken("D60", read_rule_set(name), rest=60 * hours) == {}
    assert broken("D60", read_rule_set(name), rest=60 * hours - 1) == {"rest": 1}


def test_the_sixth_counts_shorter_pauses_by_agreement_and_may_be_counted_by_the_stretch():
    sixth = LabourSettings(max_stretch_seconds=NO_LIMIT, break_time=()).over(read_rule_set("de-line"))
    assert broken(with_pauses(60, 12, 12, 12, 12, 12), sixth) == {}
    assert broken(with_pauses(60, 13, 13, 13, 12, 9), sixth) == {"driving_stretch": 9}
    assert broken(with_pauses(60, 13, 13, 13, 12, 9), LabourSettings(shortest_pause_seconds=480).over(sixth)) == {}
    late_pauses = "D280 P14 D5 P14 D5 P14 D5 P14 D5"
    assert broken(late_pauses, sixth) == {}
    assert broken(late_pauses, LabourSettings(pauses_per_stretch=True).over(sixth)) == {"driving_stretch": 25}


_GAPS = st.sampled_from(["P{}", "P{}", "P{}", "W{}", "O{}", "P2 W{}"])


@given(st.integers(0, 10**6), st.lists(st.tuples(_GAPS, st.integers(1, 6), st.integers(1, 7)), max_size=9))
def test_the_three_agree_on_any_day_under_any_rules(seed, steps):
    own = {"breaks": seed % 3, "break_seconds": 180, "long_duty_seconds": 1200, "max_stretch_seconds": 900}
    rules = LabourSettings(**own, **random_hours(Random(seed), 60))
    broken(" ".join(["D3", *(f"{gap.format(pause)} D{minutes}" for gap, pause, minutes in steps)]), rules, rest=30)


def test_an_operators_file_adds_an_agreement_to_a_law_and_settings_come_on_top(tmp_path):
    path = tmp_path / "depot.toml"
    path.write_text('based_on = "de-line"\n[agreement]\ncost_per_minute = 40\nmax_spread_seconds = 43200\n')
    labour = {"based_on": str(path), "max_driving_seconds": 18_000, "agreement": {"max_work_seconds": 16_000}}
    rules = with_rule_set(Settings(labour=labour)).labour
    assert (rules.name, rules.agreement.cost_per_minute, rules.breaks) == ("depot", 40, 0)
    assert broken("D150 O420 D151", rules) == {"driving": 1, "agreed spread": 1, "agreed work": 35}


def test_a_file_that_is_based_on_nothing_has_only_its_own_rules(tmp_path):
    (tmp_path / "own.toml").write_text("max_spread_seconds = 3600")
    rules = read_rule_set(str(tmp_path / "own.toml"))
    assert rules.model_dump() == NO_RULES.model_dump() | {"name": "own", "max_spread_seconds": 3600}
    assert read_rule_set("nl-tram").model_dump() == LabourSettings(name="nl-tram").model_dump()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("max_spread = 5", "max_spread"),
        ('based_on = "eu561"', "did you mean eu-561"),
        ("max_spread_seconds = -5", "max_spread_seconds"),
        ("max_spread_seconds = 13:00", "not TOML"),
        ('name = "eu-561"', "name of a shipped rule set"),
        ("break_time = [[100, 50], [200, 40]]", "more work can't need less"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=f"own.toml.*{message}"):
        read_rule_set(str(tmp_path / "own.toml"))


def test_an_unknown_name_is_refused_with_those_that_there_are():
    with pytest.raises(InputError, match=", ".join(SHIPPED)):
        read_rule_set("german")

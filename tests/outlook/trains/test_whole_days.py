"""Any run of reports leaves a plan that units can carry out, and a restart changes nothing."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.messages.metrics import SolveRecord
from tests.core.desk import stored_and_read
from tests.outlook.trains.audit import audit
from tests.railway import PORTIONS, Railway
from tests.town import clock

TRIPS = st.sampled_from([*PORTIONS, "d0700", "d0730", "d0800", "d0900", "u0730", "u0800", "u0830", "u0930"])
MINUTES = st.sampled_from([4, 12, 25, 50, 130])
REPORTS = st.one_of(
    st.fixed_dictionaries(
        {
            "kind": st.just("blockage"),
            "between": st.sampled_from(["AB", "BC", "CD", "DB", "CF"]),
            "both_directions": st.booleans(),
            "lasts": MINUTES,
        },
        optional={"shift": st.sampled_from([-20, 15])},
    ),
    st.fixed_dictionaries(
        {"kind": st.just("unit_failed"), "unit_id": st.sampled_from(["11", "12", "14", "19", "31", "32"])},
        optional={"lasts": MINUTES, "shift": st.just(50)},
    ),
    st.fixed_dictionaries({"kind": st.sampled_from(["trip_cancelled", "breakdown", "lock"]), "trip_id": TRIPS}),
    st.fixed_dictionaries({"kind": st.just("delay"), "trip_id": TRIPS, "delay_seconds": MINUTES.map(lambda n: n * 60)}),
    st.fixed_dictionaries({"kind": st.sampled_from(["withdraw", "resolved", "revise"]), "which": st.integers(0, 5)}),
    st.fixed_dictionaries({"kind": st.just("replan")}),
)
DAYS = st.lists(st.tuples(st.sampled_from([1, 7, 13, 29, 41]), REPORTS), min_size=2, max_size=7)


def play(folder, day, flexible, restart=False):
    railway, time, sent = Railway(folder, portions=True, trains={"flexible_turning": flexible}), "06:55", []
    for number, (later, fields) in enumerate(day):
        time, fields = clock(time, later), dict(fields)
        kind, occurred = fields.pop("kind"), clock(time, fields.pop("shift", 0))
        if "lasts" in fields:
            fields["ends_at"] = railway.instant(clock(occurred, fields.pop("lasts")))
        if "between" in fields:
            fields["from_stop_id"], fields["to_stop_id"] = fields.pop("between")
        if kind in ("lock", "replan"):
            railway.command(time, kind, **fields)
        elif "which" not in fields:
            sent.append((f"e{number}", kind, fields | {"occurred": occurred}))
            railway.report(time, sent[-1][0], kind, **sent[-1][2])
        elif sent:
            name, first_kind, first = sent[fields["which"] % len(sent)]
            if kind == "resolved":
                railway.report(time, f"e{number}", kind, disruption_id=name)
            else:
                news = {"withdrawn": True} if kind == "withdraw" else {"ends_at": railway.instant(clock(time, 55))}
                railway.report(time, name, first_kind, **first | news)
        if restart:
            railway.service.state = stored_and_read(railway.service.state)
    return railway, time


@pytest.mark.long_solve
@settings(max_examples=25)
@given(day=DAYS, flexible=st.booleans())
def test_every_plan_can_be_carried_out_and_is_stable(tmp_path_factory, day, flexible):
    railway, time = play(tmp_path_factory.mktemp("railway"), day, flexible)
    assert [each.detail for each in railway.published(SolveRecord) if each.detail] == []
    assert not any("unexpectedly" in reason for reason in railway.refusals)
    trains = [audit(plan, railway.network) for plan in railway.plans]
    if trains and railway.plan.as_of.timestamp() == railway.feed.at(time):
        assert audit(railway.command(time, "replan").plan, railway.network) == trains[-1]


@pytest.mark.long_solve
@settings(max_examples=5)
@given(day=DAYS)
def test_a_restart_changes_no_plan(tmp_path_factory, day):
    steady, restarted = (play(tmp_path_factory.mktemp("railway"), day, False, restart)[0] for restart in (False, True))
    assert restarted.plans == steady.plans

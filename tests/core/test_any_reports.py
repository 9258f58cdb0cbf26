"""Any mix of reports is in force, ended or refused as a small model says, and no plan runs over a closed way."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.messages.plans import Plan
from reblock.messages.proposals import ProposedPlan
from reblock.messages.status import NetworkStatus
from reblock.service.runtime.embedded import Embedded
from tests.closed_ways import legs_over_closed_ways
from tests.core.desk import stored_and_read
from tests.railway import Railway
from tests.town import Town, clock, town_feed

BLOCKS = {
    "1": "t1 A 08:00, t2 D 08:40, t3 A 09:20, t4 D 10:00, t5 A 11:00",
    "2": "u1 D 07:50, u2 A 08:30, u3 D 09:10, u4 A 10:30, u5 D 11:10",
}
ROUTE_TYPES = {"bus": 3, "tram": 0, "metro": 1, "rail": 2, "ferry": 4, "trolleybus": 11}
IDS = st.sampled_from("abc")
EITHER = st.integers(0, 1)
ACTIONS = st.one_of(
    st.tuples(st.just("report"), IDS, st.sampled_from(["failure", "blockage", "cancellation"]), EITHER),
    st.tuples(st.just("report"), IDS, st.sampled_from(["failure", "blockage"]), EITHER),
    st.tuples(st.sampled_from(["repeat", "revise", "withdraw"]), IDS),
    st.tuples(st.just("resolve"), IDS, st.sampled_from([None, "r"])),
    st.tuples(st.just("restore"), EITHER),
    st.tuples(st.just("mistype"), IDS, st.sampled_from([-365, 365]), st.booleans()),
)


class Model:
    """What the manual promises. Times are ISO text in UTC, which sorts as they do."""

    def __init__(self):
        self.latest, self.open = {}, set()

    def expire(self, now):
        self.open = {name for name in self.open if self.latest[name].get("ends_at", "9") > now}

    def accepts(self, message):
        name, kind = message.get("disruption_id", message["id"]), message["type"]
        earlier = self.latest.get(name)
        if not message["occurred_at"].startswith("2025"):
            return False
        if kind == "vehicle_restored":
            self.open -= {each for each in self.open if what(self.latest[each]) == what(message)}
        elif kind == "resolved" or message.get("withdrawn"):
            if earlier is None:
                return False
            same = {each for each in self.open if what(self.latest[each]) == what(earlier)}
            self.open -= same if kind == "resolved" and name in self.open else {name}
        elif name in self.open and earlier["type"] != kind:
            return False
        else:
            self.latest[name] = message
            self.open.add(name)
        return True

    @property
    def blockages(self):
        return [self.latest[name] for name in self.open if self.latest[name]["type"] == "blockage"]


def what(message):
    """Two reports of one vehicle or trip are one disruption. Two blockages never are."""
    return next(message[name] for name in ("block_id", "unit_id", "vehicle_id", "trip_id", "id") if name in message)


def message_for(action, time, town, model):
    """None where the action has nothing to work on."""
    verb, name, *details = action
    has_units, earlier = isinstance(town, Railway), model.latest.get(name)
    now = {"id": name, "occurred_at": town.instant(time)}
    if verb == "report":
        kind, choice = details
        stretch = {"from_stop_id": "BC"[choice], "to_stop_id": "CD"[choice], "ends_at": town.instant(clock(time, 21))}
        unit, bus = (
            {"type": "unit_failed", "unit_id": f"1{choice + 1}"},
            {"type": "breakdown", "block_id": "12"[choice]},
        )
        trip = (("d1130", "u1230") if has_units else ("t5", "u5"))[choice]
        kinds = {
            "blockage": {"type": "blockage"} | stretch,
            "cancellation": {"type": "trip_cancelled", "trip_id": trip},
        }
        return now | kinds.get(kind, unit if has_units else bus)
    if verb == "restore":
        vehicle = {"vehicle_id": f"1{name + 1}"} if has_units else {"block_id": "12"[name]}
        return now | {"id": "back", "type": "vehicle_restored"} | vehicle
    if verb == "resolve":
        return now | {"type": "resolved"} | ({"id": "r", "disruption_id": name} if details[0] else {})
    if verb == "withdraw":
        return (earlier or now | {"type": "breakdown", "block_id": "1"}) | {"withdrawn": True}
    if verb == "mistype":
        days, is_ending = details
        year = str((town.date + timedelta(days)).year)
        message = now | {"type": "resolved"} if is_ending or earlier is None else earlier
        return {key: year + value[4:] if key.endswith("_at") else value for key, value in message.items()}
    if name not in model.open:
        return None
    later = {"ends_at": town.instant(clock(time, 33))} if "ends_at" in earlier else {"reason": time}
    return earlier if verb == "repeat" else earlier | later


@pytest.fixture(scope="module", params=[*ROUTE_TYPES, "rail with units"])
def towns(request, tmp_path_factory):
    def town(deciding):
        folder = tmp_path_factory.mktemp("town")
        sections = {"solver": {"work_limit": 5, "improve_seconds": 0}, "deciding": {"mode": deciding}}
        if request.param not in ROUTE_TYPES:
            return Railway(folder, **sections)
        feed = town_feed(BLOCKS)
        feed.tables["routes.txt"] = []
        return Town(folder, feed=feed.route("1", ROUTE_TYPES[request.param]), **sections)

    return {deciding: town(deciding) for deciding in ("automatic", "approve", "approve_large", "shadow")}


@pytest.mark.long_solve
@settings(max_examples=20)
@given(data=st.data(), actions=st.lists(st.tuples(st.integers(2, 8), ACTIONS), min_size=6, max_size=14))
def test_each_message_is_in_force_ended_or_refused_and_no_plan_runs_over_a_closed_way(towns, data, actions):
    town, model, time = towns[data.draw(st.sampled_from(list(towns)))], Model(), "08:02"
    town.service, town.outputs = Embedded(town.network), []
    for minutes, action in actions:
        time = clock(time, minutes)
        model.expire(town.instant(time))
        if (message := message_for(action, time, town, model)) is None:
            continue
        town.wait(time)
        start, refusals = len(town.outputs), len(town.refusals)
        is_accepted = model.accepts(message)
        town.send("disruptions", message)
        for plan in (each for each in town.outputs[start:] if isinstance(each, Plan | ProposedPlan)):
            if getattr(plan, "state", "pending") in ("pending", "shadow"):
                assert legs_over_closed_ways(plan, town.network.timetable, model.blockages) == []
        # A resolution of nothing is refused only when it has waited a minute for its disruption.
        town.service.state = stored_and_read(town.wait(clock(time, 1)).service.state)
        model.expire(town.instant(clock(time, 1)))
        assert len(town.refusals) - refusals == (not is_accepted), town.refusals[-1:]
        listed = town.published(NetworkStatus)[-1].disruptions
        assert {name for each in listed for name in (each.report.id, *each.also_reported_as)} == model.open
        for each in listed:
            assert each.state != "waiting"
            assert each.report == type(each.report).model_validate(model.latest[each.report.id])

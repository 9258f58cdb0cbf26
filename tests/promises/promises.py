"""What every plan keeps to, in every mode. Each promise takes an `Operator` and a seed, and gives a day and its faults.

@pytest.mark.parametrize("promise", PROMISES)
def test_trams_keep_the_promise(operator, promise):
    holds(promise, operator, days=10)
"""

from functools import lru_cache
from itertools import count

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Outlook, Plan
from tests.promises import judges
from tests.promises.scenarios import Day, any_day, release, report_anything, revise

# A driver may have set out this long before the first trip of an order.
_SETS_OUT_MINUTES = 20
_LARGE_TRIPS = 3
_SEEDS = 10_000

# Several promises judge the same days, which are played once.
_any_day = lru_cache(maxsize=64)(any_day)


def holds(promise, operator, days):
    """The seeds are always the same. They are not shrunk, since a smaller seed is no simpler a day."""

    @settings(max_examples=days, phases=[Phase.generate])
    @given(seed=st.integers(0, _SEEDS - 1))
    def on_any_day(seed):
        day, faults = promise(operator, seed)
        faults = list(dict.fromkeys(faults))
        assert not faults, "\n".join([*faults[:10], f"Seed {seed} sent:", str(day)])

    on_any_day()


def the_planned_day_stands(operator, seed):
    day = Day(operator, seed)
    trip = day.some_trip()
    day.report({"type": "delay", "trip_id": trip.trip_id, "delay_seconds": 1})
    day.wait(90)
    plans = day.published(Plan)
    entries = [
        *(each for plan in plans for each in plan.trips),
        *(each for one in day.published(Outlook) for each in one.outlook),
    ]
    return day, [
        *(f"{each.trip_id} is changed: {each.reason}" for each in entries if each.trip_id != trip.trip_id),
        *(f"{each.trip_id} is {each.status}" for each in entries if each.block_id != each.timetabled_block_id),
        *(f"{each.trip_id} has other units" for plan in plans for each in plan.compositions),
        *(f"{each.block_id} is told {each.text!r}" for each in day.published(CrewNotice)),
        *(each.text for plan in plans for each in plan.breaches),
    ]


def never_worse_than_nothing(operator, seed):
    day = _any_day(operator, seed)
    return day, judges.dearer_than_nothing(day)


def more_search_is_never_dearer(operator, seed):
    costs = []
    for work_limit in (2, 20):
        report_anything(day := Day(operator.with_settings(solver={"work_limit": work_limit}), seed))
        costs += [plan.objective for plan in day.published(Plan)[:1]]
    return day, [f"more search takes the cost from {costs}"] if costs and costs[-1] > costs[0] + 0.01 else []


def only_what_is_connected(operator, seed):
    day = _any_day(operator, seed)
    return day, judges.unconnected_changes(day)


def what_is_withdrawn_is_undone(operator, seed):
    days = (_day_of_false_alarms(operator, seed + _SEEDS * attempt) for attempt in count())
    day = next(each for each in days if not _has_left_no_notice(each))
    return day, judges.still_changed(day)


def _has_left_no_notice(day):
    """Whether a trip was taken from its vehicle so near its time that the driver couldn't be told to run it again."""
    notice = day.operator.network.settings.rules.notice_seconds
    return any(
        0 <= trip.timetabled_departure.timestamp() - day.now < notice
        and all(each.block_id != trip.timetabled_block_id for each in trip.legs or [trip])
        for plan in day.published(Plan)
        for trip in plan.trips
    )


def _day_of_false_alarms(operator, seed):
    day = Day(operator, seed)

    def wait_while_no_order_has_begun():
        for _ in range(day.random.choice([0, 2, 15])):
            changes = [each.timetabled_departure.timestamp() for each in (*day.trips, *day.outlook)]
            stations = (each for each in day.published(CrewNotice) if each.station_id)
            changes += [order.begins_at.timestamp() for notice in stations for order in notice.orders]
            if min(changes, default=float("inf")) > day.now + 60 * (_SETS_OUT_MINUTES + 1):
                day.wait(1)

    report_anything(day)
    for _ in range(day.random.randint(0, 3)):
        wait_while_no_order_has_begun()
        day.random.choice([report_anything, report_anything, revise, release])(day)
    for report in day.random.sample(list(day.reports.values()), len(day.reports)):
        wait_while_no_order_has_begun()
        day.send(report | {"withdrawn": True})
    return day


def orders_can_be_carried_out(operator, seed):
    day = _any_day(operator, seed)
    return day, judges.impossible_orders(day)


def said_done_or_refused(operator, seed):
    day = _any_day(operator, seed)
    return day, judges.neither_done_nor_refused(day)


def nothing_unapproved_is_released(operator, seed):
    mode = ("approve", "approve_large", "approve", "approve_large", "shadow")[seed % 5]
    operator = operator.with_settings(deciding={"mode": mode, "approve_from_trips": _LARGE_TRIPS})
    day = any_day(operator, seed, controller=lambda day, _: day.random.choice(["approve", "approve", "reject", None]))
    if mode == "shadow":
        return day, [f"a {type(each).__name__} is published" for each in day.published(Plan | CrewNotice)]
    return day, judges.unapproved_orders(day, _LARGE_TRIPS if mode == "approve_large" else 1)


PROMISES = (
    the_planned_day_stands,
    never_worse_than_nothing,
    more_search_is_never_dearer,
    only_what_is_connected,
    what_is_withdrawn_is_undone,
    orders_can_be_carried_out,
    said_done_or_refused,
    nothing_unapproved_is_released,
)

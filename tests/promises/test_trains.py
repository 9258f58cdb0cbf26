import pytest

from reblock.model.timetable import Mode
from tests.feed_builder import DATE
from tests.promises import scenarios
from tests.promises.promises import PROMISES, holds
from tests.promises.scenarios import SETTINGS, Operator
from tests.promises.stations import CHECKS
from tests.railway import Railway
from tests.septa import FRIDAY, septa

pytestmark = pytest.mark.parametrize("promise", PROMISES)


def unit_failed(trip, day):
    [first, *_] = day.operator.network.rolling_stock.day(day.operator.service_date).planned.stages[trip.key]
    end = day.random.choice([{}, {}, {"expected_seconds": 1200}, {"ends_at": day.instant(day.now + 6000)}])
    return {"type": "unit_failed", "unit_id": day.random.choice(first.units), **end}


def blockage_until_further_notice(trip, day):
    return {key: value for key, value in scenarios.blockage(trip, day).items() if key != "ends_at"}


REPORTS = (*scenarios.USUAL_REPORTS[1:], unit_failed, unit_failed, unit_failed, blockage_until_further_notice)


def unit_links(plan, day):
    """A change passes on through the units that a trip has or should have had."""
    files = day.operator.network.rolling_stock.day(day.operator.service_date)
    yield from ((stage.trip_key.partition("/")[2], unit) for stage in files.planned for unit in stage.units)
    for train in (*getattr(plan, "compositions", ()), *plan.outlook_compositions):
        yield from ((train.trip_id, unit) for unit in train.unit_ids)


def rail_operator(network, service_date, **options):
    return Operator(network, service_date, Mode.RAIL, REPORTS, locks=False, links=unit_links, checks=CHECKS, **options)


def railway_operator(folder):
    network = Railway(folder, portions=True, **SETTINGS).network
    return rail_operator(network, DATE, hours=(6, 9), follow_minutes=330).with_settings(solver={"work_limit": 50})


@pytest.fixture(scope="module")
def railway(tmp_path_factory):
    return railway_operator(tmp_path_factory.mktemp("railway"))


@pytest.fixture(scope="module")
def real(feeds):
    return rail_operator(septa(feeds), FRIDAY, follow_minutes=60)


def test_on_a_small_railway(railway, promise):
    holds(promise, railway, days=10)


@pytest.mark.long_solve
def test_on_a_real_timetable(real, promise):
    holds(promise, real, days=2)

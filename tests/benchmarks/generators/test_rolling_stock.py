import pytest

from reblock.benchmarks.generators import rolling_stock
from reblock.benchmarks.generators.rolling_stock import RailClass, generate, undisturbed
from reblock.benchmarks.generators.rolling_stock_network import SIZES, Family, Size, railway
from reblock.benchmarks.rolling_stock import measure_rolling_stock
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import Limits

TABLE_2 = [(2, 1549, 124), (4, 3764, 271), (6, 4241, 306), (2, 1831, 113), (4, 2997, 182), (6, 3782, 229)]
SLT = SIZES[3]


@pytest.fixture(autouse=True, scope="module")
def cache_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder := tmp_path_factory.mktemp("cache")))
        undisturbed.cache_clear()
        yield folder / "reblock"


@pytest.mark.long_solve
@pytest.mark.parametrize(("size", "counts"), list(zip(SIZES, TABLE_2, strict=True)), ids=[s.name for s in SIZES])
def test_the_sizes_are_the_papers(size, counts):
    day = railway(size)
    assert (len(day.unit_types), len(day.trips), len(day.units)) == counts
    assert sum(map(len, Table(day).allowed)) / len(day.trips) == pytest.approx(size.compositions_per_trip, rel=0.05)


@pytest.mark.long_solve
def test_the_undisturbed_day_runs_every_trip_and_meets_its_targets():
    costs = hold(undisturbed(SLT)).costs
    assert (costs.cancellation, costs.shunting, costs.inventory) == (0, 0, 0)


def test_a_cached_day_is_read_back_and_a_damaged_one_is_made_again(cache_folder, monkeypatch):
    size = Size((Family("T", (4, 6), 50, 600, 40),), 7, False)
    day = undisturbed.__wrapped__(size)
    (path,) = cache_folder.glob("T-*")
    path.write_text("{")
    assert undisturbed.__wrapped__(size) == day
    monkeypatch.delattr(rolling_stock, "circulate")
    assert undisturbed.__wrapped__(size) == day


def test_a_small_disruption_ends_one_train_and_freezes_half_an_hour():
    day, case = undisturbed(SLT), generate(RailClass(SLT, "small"), 2)
    left = {trip.id for trip in case.trips}
    lost = [trip for trip in day.trips if trip.id not in left]
    assert len({trip.id.rsplit("-", 1)[0] for trip in lost}) == 1
    assert all(trip.frozen == (trip.departure < lost[0].departure + 1800) for trip in case.trips)


def test_trains_turn_short_on_both_sides_of_a_blocked_section():
    day, case = undisturbed(SLT), generate(RailClass(SLT, "large"), 1)
    left, planned = {trip.id: trip for trip in case.trips}, set(day.transitions)
    lost = [trip for trip in day.trips if trip.id not in left]
    assert all(9 * 3600 <= trip.departure < 12 * 3600 for trip in lost)
    turned_at = {left[each.departing[0]].origin for each in case.transitions if each not in planned}
    assert turned_at == {trip.origin for trip in lost}


def test_a_flexible_case_is_measured_from_the_fixed_solution():
    measured = measure_rolling_stock(generate(RailClass(SLT, "flexible"), 1), "default", Limits(600, work=30))
    assert measured.valid
    assert measured.improvements[0][1] == pytest.approx(measured.statistics["fixed_objective"])

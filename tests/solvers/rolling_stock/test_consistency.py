import pytest

from reblock.model.errors import InputError
from reblock.solvers.files import read_problem
from tests.solvers.rolling_stock.line import changed, problem, then, trip, turn, units

PLANNED = problem()
TRIPS, STATIONS, UNITS = PLANNED.trips, PLANNED.stations, PLANNED.units


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"stations": changed(STATIONS, "M", platform_meters=150)}, "190 m long, but the platform at 'M' has 150 m"),
        ({"stations": changed(STATIONS, "M", targets={"z": 1})}, "station 'M' names the unknown unit type 'z'"),
        ({"units": changed(UNITS, "b1", type="c")}, "couples the families 'F' and 'G'"),
        ({"units": [*UNITS, UNITS[0]]}, "unit 'a1' is listed twice"),
        ({"units": units(a1="X")}, "trip 'out1' names the unknown unit 'b1'"),
        ({"units": changed(UNITS, "b1", station=None, available_at=5)}, "but no station"),
        ({"trips": changed(TRIPS, "out1", max_units=1)}, "has 2 units, but the most allowed is 1"),
        ({"trips": changed(TRIPS, "out1", families=("G",))}, "which may not run it"),
        ({"trips": changed(TRIPS, "out1", planned_units=("a1", "a1"))}, "unit 'a1' is listed twice"),
        ({"trips": changed(TRIPS, "late", arrival=0)}, "doesn't arrive after it departs"),
        ({"trips": changed(TRIPS, "out2", frozen=True)}, "trip 'out1' must be frozen too"),
        ({"trips": changed(TRIPS, "late", frozen=True)}, "unit 'b1' is at 'X', but its frozen trip 'late' leaves"),
        ({"trips": changed(TRIPS, "out1", arrival=721)}, "departs before it arrives"),
        ({"transitions": [then("out1", "back")]}, "is both at 'M' and at 'Y'"),
        ({"transitions": [turn("out2", "back late")]}, "is a turning, so it can't combine or split"),
        ({"transitions": [turn("out2", "back"), turn("out2", "late")]}, "trip 'out2' is listed twice"),
        (
            {
                "trips": [trip("1", "XM", 0, "a1", frozen=True), trip("2", "XY", 5, "a1", frozen=True)],
                "transitions": [],
            },
            "unit 'a1' is in two places at once: on the trips '1' and '2'",
        ),
    ],
)
def test_a_file_that_contradicts_itself_is_refused_with_the_cause(tmp_path, fields, cause):
    path = tmp_path / "trains.json"
    path.write_bytes(PLANNED.model_copy(update={name: tuple(value) for name, value in fields.items()}).to_json())
    with pytest.raises(InputError, match=f"trains.json: .*{cause}"):
        read_problem(path)


def test_a_problem_survives_a_file(tmp_path):
    (tmp_path / "trains.json").write_bytes(PLANNED.to_json())
    assert read_problem(tmp_path / "trains.json") == PLANNED

import gzip
import json

import pytest

from reblock.cli.main import main

TRIP = {"origin": "A", "destination": "A", "max_delay": 900, "delay_cost_per_minute": 10, "reassign_cost": 500}
PROBLEM = {
    "kind": "vehicles",
    "locations": ["A"],
    "travel_seconds": [[0]],
    "vehicles": [
        {"id": "v", "location": "A", "available_at": 90, "planned_trips": []},
        {"id": "spare", "location": "A", "available_at": 0, "planned_trips": [], "fixed_cost": 700},
    ],
    "trips": [
        TRIP | {"id": "t", "departure": 0, "arrival": 3000, "cancel_cost": 2000},
        TRIP | {"id": "u", "departure": 0, "arrival": 3000, "cancel_cost": 1900, "max_delay": 0},
    ],
}


@pytest.fixture
def solve(tmp_path, capsys):
    def run(content, *flags, copies=1):
        path = tmp_path / "problem.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return main(["solve", *[str(path)] * copies, *flags]), *capsys.readouterr()

    return run


def test_each_file_gives_one_line_of_json(solve):
    status, output, _ = solve(gzip.compress(json.dumps(PROBLEM).encode()), "--json", copies=2)
    first, second = map(json.loads, output.splitlines())
    assert (status, first["objective"], first["lower_bound"], first["cancelled"]) == (0, 1720, 1720, [])
    assert first["routes"] == second["routes"]
    assert first["routes"][0] == {"vehicle": "v", "trips": [{"trip": "t", "departure": 120}]}


def test_a_person_gets_the_changes_and_a_summary(solve):
    _, output, _ = solve(PROBLEM)
    assert "Costs: reassignment 1,000, delay 20, spares 700." in output
    assert "optimal" in output


def test_alternatives_differ_and_are_priced_at_the_true_costs(solve):
    shown = json.loads(solve(PROBLEM, "--alternatives", "--json")[1])
    assert [(each["name"], each["solution"]["objective"]) for each in shown["alternatives"]] == [
        ("lowest cost", 1720),
        ("no spare used", 2420),
        ("fewest changes", 3900),
    ]
    assert shown["do_nothing"]["cancellation"] == 3900


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b"{", [], "problem.json: not JSON"),
        (gzip.compress(b"{}", mtime=0)[:-4], [], "problem.json: Compressed file ended"),
        (PROBLEM | {"kind": "boats"}, [], "problem.json: kind"),
        (PROBLEM | {"travel_seconds": [[0.5]]}, [], "travel_seconds: must be a matrix of whole numbers"),
        (PROBLEM | {"locations": ["B"]}, [], "'A'"),
        (
            PROBLEM | {"cancel_pairs": [{"first": "t", "second": "u", "cost": 1}]},
            ["--method", "auction"],
            "pairs of cancellations",
        ),
    ],
)
def test_bad_input_ends_with_status_2_and_its_cause(solve, content, flags, message):
    status, output, errors = solve(content, *flags)
    assert (status, output) == (2, "")
    assert message in errors

import pytest

from reblock.cli.settings_sources import declared_networks, load_settings
from reblock.model.errors import InputError


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "reblock.toml").write_text(text)
        return tmp_path / "reblock.toml"

    return write


def test_flags_beat_the_environment_which_beats_the_file(file):
    path = file("[costs]\nreassignment = 1\ncancellation = 1\nspare = 1\n")
    environment = {"REBLOCK_CONFIG": str(path), "REBLOCK_COSTS__CANCELLATION": "2", "REBLOCK_COSTS__SPARE": "2"}
    costs = load_settings(None, environment, ["costs.spare=3", 'costs.route_weights={"7A" = 2}']).costs
    assert (costs.reassignment, costs.cancellation, costs.spare, costs.route_weights) == (1, 2, 3, {"7A": 2})


def test_a_network_has_its_own_files_and_overrides(file):
    path = file('[costs]\nspare = 1\n[networks.north]\nfeed = "n.zip"\n[networks.north.costs]\nspare = 2\n')
    assert declared_networks(path, {}) == {"north": {"feed": path.parent / "n.zip"}}
    assert [load_settings(path, {}, network=name).costs.spare for name in (None, "north")] == [1, 2]


@pytest.mark.parametrize(
    ("text", "environment", "assignment", "message"),
    [
        (
            "[costs]\nreasignment = 5",
            {},
            None,
            "toml: there is no setting costs.reasignment; did you mean costs.reassignment",
        ),
        ("[cost]", {}, None, "there is no setting cost"),
        ("[costs\n", {}, None, "not TOML.*line 1"),
        ("[networks.n]\nfeeed = 'x'", {}, None, r"\[networks.n\]: a network has no feeed"),
        ("", {"REBLOCK_RULES__NOTICE": "1"}, None, "REBLOCK_RULES__NOTICE: there is no setting rules.notice"),
        ("", {"REBLOCK_COSTS_SPARE": "1"}, None, "did you mean REBLOCK_COSTS__SPARE"),
        ("", {"REBLOCK_COSTS__SPARE": "-1"}, None, "REBLOCK_COSTS__SPARE: costs.spare: .*greater than or equal to 0"),
        ("", {}, "costs.spare", "write it as NAME=VALUE"),
        ("", {}, "solver.threads=many", "--set: solver.threads"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_source(file, text, environment, assignment, message):
    with pytest.raises(InputError, match=message):
        load_settings(file(text), environment, [assignment] if assignment else [])


def test_variables_of_other_programs_are_left_alone():
    assert (
        load_settings(
            None, {"REBLOCK_FEEDS": "x", "REBLOCK_PORT": "tcp://x", "REBLOCK_SERVICE_PORT": "80"}
        ).service.port
        is None
    )


def test_the_file_may_state_its_schema_version(tmp_path):
    (path := tmp_path / "reblock.toml").write_text("schema_version = 1\n[costs]\nreassignment = 50\n")
    assert load_settings(path, {}).costs.reassignment == 50
    path.write_text("schema_version = 2\n")
    with pytest.raises(InputError, match="schema_version must be 1"):
        load_settings(path, {})

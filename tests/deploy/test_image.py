"""The Dockerfile is clean, and what it installs works outside the checkout."""

import stat
from subprocess import PIPE

from tests.deploy.tools import output_of
from tests.kafka import ROOT


def test_hadolint_finds_nothing():
    assert output_of("hadolint", "--failure-threshold", "style", ROOT / "Dockerfile") == ""


def test_the_default_command_plays_the_demo_without_compiling(image):
    shown, _ = (demo := image.start(environment={"NUMBA_DEBUG_CACHE": "1"}, stdout=PIPE)).communicate()
    assert demo.returncode == 0
    assert "breaks down" in shown and "trips from cancellation" in shown
    assert f"[cache] data loaded from '{image.root}/tmp/" in shown
    assert "[cache] data saved" not in shown


def test_the_compiled_code_is_for_any_processor(image):
    indexes = list((image.root / "opt").rglob("*.nbi"))
    assert indexes and all(b"generic" in index.read_bytes() for index in indexes)


def test_it_holds_the_wheel_and_no_tools_and_any_user_can_read_it(image):
    [packages] = image.root.glob("opt/reblock/lib/python*/site-packages")
    assert (packages / "reblock" / "cli" / "main.py").is_file()
    assert not {"pip", "uv", "pytest", "pyvrp"} & {path.name for path in packages.iterdir()}
    assert [path.name for path in (image.root / "opt").iterdir()] == ["reblock"]
    assert [path for path in (image.root / "opt").rglob("*") if not path.stat().st_mode & stat.S_IROTH] == []
    assert int(image.user.partition(":")[0]) > 0

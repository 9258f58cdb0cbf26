"""The package as the README installs it: by pip, without the lock, and away from the checkout."""

import os
import shutil
import subprocess
import sys
import venv

import pytest

from tests.kafka import ROOT
from tests.service.runtime.in_process import plans_up_to
from tests.service.runtime.live_town import LiveTown


@pytest.fixture
def installed(tmp_path):
    """The Python of a new environment, whose dependencies are the newest that the bounds allow."""
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / "bin" / "python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", ROOT], check=True, cwd=tmp_path)
    # The checkout's machine code saves a minute. numba uses it only if its own version and the sources are the same.
    [site] = (tmp_path / "env").glob("lib/*/site-packages")
    for cached in (ROOT / "services").rglob("*.nb[ic]"):
        (target := site / cached.relative_to(ROOT / "services")).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, target)
    return python


async def test_it_takes_positions_and_a_breakdown_through_kafka(installed, deployment, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setattr(sys, "executable", os.fspath(installed))
    town = LiveTown()
    deployment.serve(town.feed.write(tmp_path / "feed"), "--network", "town").wait_ready()
    await deployment.send("positions.gtfs-rt", town.gtfs_realtime())
    await deployment.send("disruptions", town.disruption("d", vehicle_id="bus-1"))
    assert not (await plans_up_to(deployment, "d"))[0]["fallback"]
    assert await deployment.read("crew-notices", 1)

"""A solver process that fails is reported and replaced."""

import asyncio
import subprocess
import sys

import pytest

from reblock.service.worker.pool import SolveFailedError, running_pool
from reblock.solvers.requests import SolveRequest, SolveResult
from reblock.solvers.run import Limits
from tests.kafka import PATIENCE, wait_until
from tests.service.worker import scripted_solver

REQUEST = SolveRequest(network="town", request_id="1", purpose="plan", problems=(), limits=Limits(1)).to_json()


async def test_a_solver_that_throws_dies_or_hangs_fails_that_request_alone(tmp_path):
    (tmp_path / "town").write_text("throw die answer hang")
    async with running_pool(scripted_solver.command(tmp_path), 1) as pool:
        with pytest.raises(SolveFailedError, match="threw ZeroDivisionError: as ordered"):
            await pool.solve(REQUEST, PATIENCE)
        with pytest.raises(SolveFailedError, match="died"):
            await pool.solve(REQUEST, PATIENCE)
        assert SolveResult.model_validate_json(await pool.solve(REQUEST, PATIENCE)).request_id == "1"
        with pytest.raises(SolveFailedError, match=r"gave no answer in 0\.5 s"):
            await pool.solve(REQUEST, 0.5)
        (tmp_path / "town").write_text("")
        answers = await asyncio.gather(*(pool.solve(REQUEST, PATIENCE) for _ in range(3)))
        assert [SolveResult.model_validate_json(answer).error for answer in answers] == [None] * 3


async def test_a_solver_that_cannot_start_says_how_it_ended():
    with pytest.RaisesGroup(pytest.RaisesExc(SolveFailedError, match="with status 3")):
        async with running_pool([sys.executable, "-c", "raise SystemExit(3)"], 1):
            pass


def test_a_solver_that_hangs_does_not_outlive_a_worker_that_is_killed(tmp_path):
    script = f"""
import asyncio
from reblock.service.worker.pool import running_pool

async def main():
    async with running_pool({scripted_solver.command(tmp_path)!r}, 1) as pool:
        await pool.solve({REQUEST!r}, 600)

asyncio.run(main())
"""
    (tmp_path / "town").write_text("hang")
    worker = subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE)
    try:
        wait_until(lambda: not (tmp_path / "town").read_text(), "the solve")
    finally:
        worker.kill()
    # The solver shares this pipe, which closes only when both have ended.
    worker.communicate(timeout=PATIENCE)

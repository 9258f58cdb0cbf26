"""A solver process that misbehaves to order, and otherwise keeps to the plan in force, so it needs no compiled code.

    python tests/worker/scripted_solver.py FOLDER

While FOLDER/NETWORK holds words, each request of that network takes the first: `die`, `throw`, `hang` or `wait`.
`wait` renames the file to NETWORK.waiting, and answers once that is gone.
"""

import os
import signal
import sys
import time
from pathlib import Path

from reblock.service.worker import child
from reblock.solvers import requests
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.solution import VehicleSolution


def command(folder):
    return [sys.executable, __file__, str(folder)]


def answer(request):
    script = Path(sys.argv[1]) / request.network
    order, *later = (script.read_text().split() if script.exists() else None) or ["answer"]
    script.write_text(" ".join(later))
    print("a library's chatter on standard output")
    if order == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if order == "throw":
        raise ZeroDivisionError("as ordered")
    if order == "hang":
        time.sleep(600)
    if order == "wait":
        waiting = script.rename(script.with_suffix(".waiting"))
        while waiting.exists():
            time.sleep(0.02)
    held = (hold(problem) for problem in request.problems)
    solutions = [VehicleSolution(**dict(each), lower_bound=each.objective, solve_seconds=0) for each in held]
    return requests.SolveResult(network=request.network, request_id=request.request_id, solutions=solutions)


if __name__ == "__main__":
    requests.answer = answer
    child.main("0")

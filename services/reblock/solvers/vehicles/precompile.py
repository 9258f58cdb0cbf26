"""Fills numba's cache, so that no later start compiles: `python -m reblock.solvers.vehicles.precompile [METHOD...]`."""

import sys
from concurrent.futures import ProcessPoolExecutor

from reblock.solvers.vehicles.solve import METHODS, load_method


def _compile(method: str) -> None:
    load_method(method)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_compile, sys.argv[1:] or METHODS))

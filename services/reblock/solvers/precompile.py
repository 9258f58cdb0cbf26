"""Fills numba's cache, so that no later start compiles: `python -m reblock.solvers.precompile [METHOD...]`."""

import sys
from concurrent.futures import ProcessPoolExecutor

from reblock.solvers.families import PACKAGES, load_methods, part_of_family, require_method
from reblock.solvers.runcut import cutting


def _compile(kind: str, method: str) -> None:
    load_methods(method, [kind])


if __name__ == "__main__":
    for name in sys.argv[1:]:
        require_method(name)
    # A staffed problem is solved by the methods of the others.
    wanted = [
        (kind, method)
        for kind in PACKAGES
        for method in part_of_family(kind, "solve").METHODS
        if kind != "staffed" and method in (sys.argv[1:] or [method])
    ]
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_compile, *zip(*sorted(wanted, key=lambda each: each[1] != "default"), strict=True)))
    cutting.warm_up()

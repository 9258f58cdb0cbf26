"""numba's cache must never outlive a change to the sources."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.kafka import ROOT

COMPILED = "from reblock.model.machine_code import machine_code\nfrom reblock.{} import {}\n\n@machine_code\n"


@pytest.mark.long_solve
def test_new_code_runs_after_a_callee_or_its_constant_is_changed_in_another_file(tmp_path):
    package = tmp_path / "reblock"
    (package / "model").mkdir(parents=True)
    for name in ("__init__.py", "model/__init__.py", "model/machine_code.py"):
        shutil.copy(ROOT / "services" / "reblock" / name, package / name)
    (package / "caller.py").write_text(COMPILED.format("callee", "inner") + "def outer(): return inner()")

    def run(constant, factor):
        (package / "constants.py").write_text(f"VALUE = {constant}")
        (package / "callee.py").write_text(
            COMPILED.format("constants", "VALUE") + f"def inner(): return {factor} * VALUE"
        )
        script = "from reblock.caller import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()

    assert [run(1, 1), run(1, 1), run(1, 2), run(3, 2)] == [["1", "0"], ["1", "1"], ["2", "0"], ["6", "0"]]

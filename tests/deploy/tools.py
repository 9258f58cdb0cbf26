"""Where the deployment's files are, and the programs that read them."""

import json
import os
import shutil
import subprocess
import sysconfig
from functools import cache
from pathlib import Path

import pytest
import yaml

from tests.kafka import ROOT

CHART = ROOT / "helm" / "reblock"
ALERTS = CHART / "files" / "alerts.yaml"
DASHBOARDS = sorted((CHART / "files" / "dashboards").glob("*.json"))
PROMETHEUS_CONFIG = ROOT / "deploy" / "prometheus" / "prometheus.yml"
SCRIPTS = Path(sysconfig.get_path("scripts"))


def program(name):
    """Skips the test where it is missing."""
    found = shutil.which(name, path=f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}")
    if found is None:
        pytest.skip(f"{name} is not installed" + (" (Debian's package is prometheus)" if "prom" in name else ""))
    return found


def output_of(name, *arguments, **options):
    done = subprocess.run([program(name), *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def alert_rules(document=None):
    groups = (document or yaml.safe_load(ALERTS.read_text()))["groups"]
    return {rule["alert"]: rule for group in groups for rule in group["rules"]}


@cache
def compose_services(**variables):
    """As Compose itself resolves them, which needs no engine."""
    environment = {name: value for name, value in os.environ.items() if name not in ("CLOCK", "DRIVE")} | variables
    resolved = output_of("docker-compose", "config", "--format", "json", cwd=ROOT, env=environment)
    return json.loads(resolved)["services"]

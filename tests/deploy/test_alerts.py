"""Every alert fires when it should and not otherwise, and has a runbook."""

import re

import yaml

from tests.deploy.tools import alert_rules, output_of
from tests.kafka import ROOT

CASES = ROOT / "deploy" / "prometheus" / "alerts_test.yaml"


def test_promtool_passes_every_case():
    assert "SUCCESS" in output_of("promtool", "test", "rules", CASES)


def test_every_alert_is_seen_both_firing_and_quiet():
    checks = [check for case in yaml.safe_load(CASES.read_text())["tests"] for check in case["alert_rule_test"]]
    seen = {(check["alertname"], bool(check.get("exp_alerts"))) for check in checks}
    assert seen == {(name, firing) for name in alert_rules() for firing in (True, False)}


def test_every_alert_has_a_runbook_with_its_severity():
    sections = re.findall(r"^### (\w+)\n\n\*\*(\w+)\.\*\*", (ROOT / "docs" / "runbooks.md").read_text(), re.MULTILINE)
    assert sections == [(name, rule["labels"]["severity"].title()) for name, rule in alert_rules().items()]

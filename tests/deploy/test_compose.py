"""Compose accepts compose.yaml, and reblock what that gives it. test_monitoring.py runs its services."""

from pathlib import Path

import pytest
import yaml

from tests.deploy.command_line import started_with
from tests.deploy.tools import PROMETHEUS_CONFIG, compose_services
from tests.kafka import ROOT


def mounts(service):
    return {each["target"]: Path(each["source"]) for each in service.get("volumes", ()) if each["type"] == "bind"}


def test_ports_are_published_on_loopback_only():
    ports = [port for service in compose_services().values() for port in service.get("ports", ())]
    published = sorted((port["host_ip"], port["target"]) for port in ports)
    assert published == [("127.0.0.1", number) for number in (3000, 8080, 9090, 9092)]


def test_every_mounted_file_exists():
    sources = [source for service in compose_services().values() for source in mounts(service).values()]
    assert sources and all(source.exists() and source.is_relative_to(ROOT) for source in sources)


@pytest.mark.parametrize("role", ["ingest", "coordinator", "worker", "console"])
def test_a_role_finds_the_broker_and_is_found_by_prometheus(monkeypatch, role):
    services = compose_services()
    environment = services[role]["environment"]
    config = str(mounts(services[role])[environment["REBLOCK_CONFIG"]])
    started = started_with(monkeypatch, services[role]["command"], environment | {"REBLOCK_CONFIG": config})
    settings = started["settings"]
    [scraped] = yaml.safe_load(PROMETHEUS_CONFIG.read_text())["scrape_configs"][0]["dns_sd_configs"]
    assert started["roles"] == [role] and role in scraped["names"]
    assert (settings.service.host, settings.service.port, settings.service.clock) == (
        "0.0.0.0",
        scraped["port"],
        "wall",
    )
    assert [spec.settings.simulation.trial for spec in started["specs"]] == [True]
    assert f":{settings.service.port}/readyz" in services[role]["healthcheck"]["test"][-1]
    assert f"://{settings.kafka.bootstrap_servers}," in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]


def test_grafana_is_pointed_at_the_dashboards_and_at_prometheus():
    services = compose_services()
    mounted, provisioning = mounts(services["grafana"]), "/etc/grafana/provisioning/{}/reblock.yaml"
    [provider] = yaml.safe_load(mounted[provisioning.format("dashboards")].read_text())["providers"]
    [source] = yaml.safe_load(mounted[provisioning.format("datasources")].read_text())["datasources"]
    home = Path(services["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert (mounted[provider["options"]["path"]] / home.relative_to(provider["options"]["path"])).is_file()
    assert source["url"] == f"http://prometheus:{services['prometheus']['ports'][0]['target']}"

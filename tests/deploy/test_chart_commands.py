"""reblock itself accepts what the chart gives each container, and understands it as it was meant."""

import pytest

from reblock.cli.main import main
from reblock.outlook.loading import load_network
from reblock.service.kafka.security import security_options
from tests.deploy.charts import VALUE_SETS, lay_out, of_kind, pod_of, render, rendered
from tests.deploy.command_line import started_with


@pytest.fixture
def start(monkeypatch, tmp_path):
    def start(resources, pod):
        return started_with(monkeypatch, *lay_out(resources, pod, pod["containers"][0], tmp_path))

    return start


@pytest.mark.parametrize("value_set", VALUE_SETS)
def test_each_deployment_starts_its_role_where_the_probes_look(start, value_set):
    resources = rendered(value_set)
    for deployment in of_kind(resources, "Deployment"):
        pod = deployment["spec"]["template"]["spec"]
        started = start(resources, pod)
        service = started["settings"].service
        assert started.get("roles", ["bridge"]) == [deployment["metadata"]["labels"]["app.kubernetes.io/component"]]
        assert (service.host, service.port) == ("0.0.0.0", pod["containers"][0]["ports"][0]["containerPort"])
        assert service.log_format == "json"


def test_settings_and_files_reach_each_network(start, tmp_path):
    resources = rendered("production")
    pod = pod_of(resources, "coordinator")
    started = start(resources, pod)
    kafka, specs = started["settings"].kafka, {spec.name: spec for spec in started["specs"]}
    assert (kafka.topic_prefix, kafka.partitions, kafka.max_message_bytes) == ("transit.", 4, 2**25)
    assert specs.keys() == {"city", "Région Nord", "ferries"}
    city, nord = specs["city"], specs["Région Nord"]
    assert (city.settings.rules.notice_seconds, nord.settings.rules.notice_seconds) == (120, 0)
    assert (nord.settings.costs.reassignment, nord.settings.costs.route_weights) == (300, {"10": 1.5})
    claim = tmp_path / "data" / "claims" / "timetables"
    assert claim.is_dir() and (nord.feed, nord.fleet) == (claim / "nord/gtfs.zip", claim / "nord/fleet")
    assert city.fleet.is_dir()
    assert not any(spec.settings.simulation.trial for spec in specs.values())
    assert (nord.runs, nord.track.name, nord.track.parent.is_dir()) == (claim / "nord/runs", "track.toml", True)
    assert nord.rolling_stock.is_dir()
    for fetchers in (pod["initContainers"], pod["containers"][1:]):
        written = [lay_out(resources, pod, each, tmp_path)[0][3] for each in fetchers]
        assert written == [str(city.feed), str(specs["ferries"].feed)]


@pytest.mark.long_solve
def test_the_default_values_serve_the_sample_city(start, tmp_path):
    resources = rendered("default")
    pod = pod_of(resources, "coordinator")
    [writer] = pod["initContainers"]
    assert main(lay_out(resources, pod, writer, tmp_path)[0]) == 0
    [spec] = start(resources, pod)["specs"]
    assert load_network(spec.name, spec.feed, spec.fleet, spec.settings).resources.vehicles
    assert spec.settings.simulation.trial


@pytest.mark.parametrize(("role", "secret"), [("ingest", "shared"), ("worker", "own")])
def test_each_role_logs_in_from_its_secret(start, role, secret):
    sasl = {"mechanism": "SCRAM-SHA-512", "secret": "shared", "passwordKey": "word"}
    resources = render({"kafka": {"tls": {"enabled": True}, "sasl": sasl}, "worker": {"saslSecret": "own"}})
    options = security_options(start(resources, pod_of(resources, role))["settings"].kafka)
    assert (options["security_protocol"], options["sasl_mechanism"]) == ("SASL_SSL", "SCRAM-SHA-512")
    assert (options["sasl_plain_username"], options["sasl_plain_password"]) == (f"{secret}/username", f"{secret}/word")


@pytest.mark.parametrize(
    ("kafka", "protocol"),
    [
        ({}, "SSL"),
        ({"sasl": {"mechanism": "PLAIN", "secret": "login"}}, "SASL_SSL"),
        ({"tls": {"enabled": False}}, "PLAINTEXT"),
    ],
)
def test_plaintext_has_to_be_asked_for(start, kafka, protocol):
    resources = render({"kafka": kafka})
    assert start(resources, pod_of(resources, "ingest"))["settings"].kafka.security_protocol == protocol


def test_certificates_are_where_the_settings_say(start):
    resources = render({"kafka": {"tls": {"enabled": True, "caSecret": "trust", "clientSecret": "own"}}})
    kafka = start(resources, pod_of(resources, "ingest"))["settings"].kafka
    files = (kafka.ssl_ca_file, kafka.ssl_certificate_file, kafka.ssl_key_file)
    assert kafka.security_protocol == "SSL"
    assert [file.read_text() for file in files] == ["trust/ca.crt", "own/tls.crt", "own/tls.key"]


def test_a_bridge_gets_its_feed_and_keys(start):
    resources = rendered("production")
    polling = start(resources, pod_of(resources, "bridge-city"))["polling"]
    assert (polling.network, polling.format, polling.interval) == ("city", "gtfs-rt", 5)
    url, headers = polling.endpoint.request(polling.endpoint.url)
    assert headers == {"X-Api-Key": "city-api/api-key", "Accept": "application/x-protobuf"}
    assert (url.path, dict(url.query)) == ("/vehicle-positions.pb", {"token": "city-api/token"})


def test_a_bridge_takes_its_url_from_a_secret(tmp_path, monkeypatch):
    bridge = {"urlSecret": {"name": "api", "key": "url"}, "format": "avl"}
    resources = render({"networks": [{"name": "city", "timetable": {"sample": True}, "bridge": bridge}]})
    pod = pod_of(resources, "bridge-city")
    arguments, environment = lay_out(resources, pod, pod["containers"][0], tmp_path)
    environment = {name: value.replace("api/url", "https://example.org/a-key") for name, value in environment.items()}
    polling = started_with(monkeypatch, arguments, environment)["polling"]
    assert (str(polling.endpoint.url), polling.format) == ("https://example.org/a-key", "avl")


def test_the_console_is_deployed_only_with_a_way_to_sign_in(start):
    assert ("Deployment", "reblock-console") not in rendered("default")
    proxy = {"proxy_user_header": "X-User", "proxy_addresses": ["127.0.0.1"]}
    assert ("Service", "reblock-console") in render({"settings": {"console": proxy}})
    resources = rendered("production")
    tokens = start(resources, pod_of(resources, "console"))["settings"].console.tokens_file
    assert tokens.read_text() == "reblock-console/tokens.csv"

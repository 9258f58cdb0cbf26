"""The chart lints, renders valid manifests that fit together, and refuses values that can't work."""

import json
import re
from importlib.metadata import version

import kubernetes_validate
import pytest
import yaml

from tests.deploy.charts import VALUE_SETS, helm, of_kind, pod_of, render, rendered
from tests.deploy.tools import CHART, DASHBOARDS, alert_rules, output_of
from tests.kafka import ROOT

OLDEST, NEWEST = "1.27", "1.37"
every_value_set = pytest.mark.parametrize("value_set", VALUE_SETS)


def selects(selector, deployment):
    return selector.items() <= deployment["spec"]["template"]["metadata"]["labels"].items()


def network(**fields):
    return {"networks": [{"name": "city", "timetable": {"sample": True}, **fields}]}


@every_value_set
def test_lint_finds_nothing_worse_than_advice(value_set):
    report = helm.lint(str(CHART), VALUE_SETS[value_set], strict=True, kube_version=f"v{OLDEST}.0")
    assert report["total_charts_linted"] == 1
    assert not report["errors"]
    assert [message for message in report["messages"] or () if message["severity"] > 1] == []


@every_value_set
@pytest.mark.parametrize("kubernetes", [OLDEST, NEWEST])
def test_manifests_meet_the_strict_schemas(value_set, kubernetes):
    for resource in rendered(value_set).values():
        if resource["apiVersion"] != "monitoring.coreos.com/v1":
            assert kubernetes_validate.validate(resource, kubernetes, strict=True) == kubernetes


def test_the_strict_schemas_notice_a_misspelt_field():
    deployment = render({})["Deployment", "reblock-worker"]
    deployment["spec"]["template"]["spec"]["containers"][0]["securityContext"]["readOnlyRootFileSystem"] = True
    with pytest.raises(kubernetes_validate.ValidationError, match="readOnlyRootFileSystem"):
        kubernetes_validate.validate(deployment, NEWEST, strict=True)


@every_value_set
def test_every_container_is_confined_and_has_its_volumes(value_set):
    for deployment in of_kind(rendered(value_set), "Deployment"):
        pod = deployment["spec"]["template"]["spec"]
        containers = [*pod.get("initContainers", ()), *pod["containers"]]
        assert pod["securityContext"]["runAsNonRoot"] and not pod["automountServiceAccountToken"]
        assert len({each["name"] for each in containers}) == len(containers)
        mounted = {mount["name"] for each in containers for mount in each["volumeMounts"]}
        assert sorted(volume["name"] for volume in pod["volumes"]) == sorted(mounted)
        for container in containers:
            assert container["securityContext"]["readOnlyRootFilesystem"]
            assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}
            assert container["resources"]["requests"]["cpu"] and container["resources"]["limits"]["memory"]
            assert {"name": "tmp", "mountPath": "/tmp"} in container["volumeMounts"]
        probes = [
            pod["containers"][0][f"{kind}Probe"]["httpGet"]["path"] for kind in ("startup", "liveness", "readiness")
        ]
        assert probes == ["/healthz", "/healthz", "/readyz"]


def test_selectors_pick_the_right_pods():
    resources = rendered("production")
    deployments = of_kind(resources, "Deployment")
    assert len(deployments) == 6
    assert len(of_kind(resources, "PodDisruptionBudget")) == 4
    for each in (*deployments, *of_kind(resources, "PodDisruptionBudget")):
        chosen = [d["metadata"]["name"] for d in deployments if selects(each["spec"]["selector"]["matchLabels"], d)]
        assert chosen == [each["metadata"]["name"]]
    service, monitor = resources["Service", "reblock"], resources["ServiceMonitor", "reblock"]
    assert all(selects(service["spec"]["selector"], each) for each in deployments)
    assert monitor["spec"]["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    [relabelling] = monitor["spec"]["endpoints"][0]["relabelings"]
    assert relabelling["targetLabel"] == "component"
    assert relabelling["sourceLabels"] == ["__meta_kubernetes_pod_label_app_kubernetes_io_component"]
    assert [each["port"] for each in monitor["spec"]["endpoints"]] == [
        each["name"] for each in service["spec"]["ports"]
    ]


def test_the_autoscaler_alone_sets_the_number_of_workers():
    scaled, fixed = rendered("default"), rendered("small")
    target = scaled["HorizontalPodAutoscaler", "reblock-worker"]["spec"]["scaleTargetRef"]
    assert "replicas" not in scaled[target["kind"], target["name"]]["spec"]
    assert fixed["Deployment", "reblock-worker"]["spec"]["replicas"] == 1
    assert not of_kind(fixed, "HorizontalPodAutoscaler") and not of_kind(fixed, "PodDisruptionBudget")


def test_a_role_can_be_placed_apart_and_stopped():
    assert pod_of(rendered("production"), "worker")["nodeSelector"] == {"pool": "compute"}
    assert pod_of(rendered("production"), "ingest")["nodeSelector"] == {"pool": "general"}
    assert render({"coordinator": {"replicas": 0}})["Deployment", "reblock-coordinator"]["spec"]["replicas"] == 0


def test_new_settings_restart_the_pods():
    def checksum(resources):
        return resources["Deployment", "reblock-worker"]["spec"]["template"]["metadata"]["annotations"][
            "checksum/settings"
        ]

    assert (
        checksum(rendered("default")) == checksum(render({})) != checksum(render({"settings": {"solver": {"seed": 1}}}))
    )


def test_any_names_give_legal_and_distinct_resources():
    names = ["Nord", "nord", "42", "東京", 'a "b": c', "x" * 99 + "1", "x" * 99 + "2"]
    networks = [{"name": name, "timetable": {"url": "http://a/b"}, "bridge": {"url": "http://a/c"}} for name in names]
    resources = render({"networks": networks}, release="1." + "r" * 51)
    assert len(of_kind(resources, "Deployment")) == 3 + len(names)
    pods = [each["spec"]["template"]["spec"] for each in of_kind(resources, "Deployment")]
    for name in (*(name for _, name in resources), *(each["name"] for pod in pods for each in pod["containers"])):
        assert re.fullmatch(r"[a-z]([a-z0-9-]{0,61}[a-z0-9])?", name)


def test_the_rules_are_the_shared_ones_narrowed_to_the_release(tmp_path):
    spec = rendered("production")["PrometheusRule", "reblock"]["spec"]
    rules = alert_rules(spec)
    assert rules.keys() == alert_rules().keys() - {"ReblockLowCoverage"}
    for name, rule in rules.items():
        assert all('namespace="transit", job="reblock"' in labels for labels in re.findall(r"\{(.*?)\}", rule["expr"]))
        assert rule["labels"].keys() == {"severity", "team", "namespace", "job"}
        assert rule["annotations"]["runbook_url"] == f"https://example.org/reblock/runbooks#{name.lower()}"
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(spec))
    assert f"{len(rules)} rules found" in output_of("promtool", "check", "rules", tmp_path / "rules.yaml")


def test_the_dashboards_arrive_unchanged():
    shipped = rendered("production")["ConfigMap", "reblock-dashboards"]["data"]
    assert [json.loads(text) for text in shipped.values()] == [json.loads(path.read_text()) for path in DASHBOARDS]


def test_the_chart_deploys_this_version():
    assert pod_of(rendered("default"), "worker")["containers"][0]["image"] == f"reblock:{version('reblock')}"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"wroker": {}}, "wroker"),
        ({"worker": {"replica": 3}}, "replica"),
        ({"coordinator": {"replicas": -1}}, "coordinator/replicas"),
        ({"coordinator": {"autoscaling": {"enabled": True}}}, "coordinator/autoscaling"),
        ({"worker": {"autoscaling": {"minReplicas": 9}}}, "minReplicas is above maxReplicas"),
        ({"kafka": {"bootstrapServers": "kafka://broker:9092"}}, "bootstrapServers"),
        ({"kafka": {"sasl": {"mechanism": "GSSAPI", "secret": "s"}}}, "mechanism"),
        ({"kafka": {"sasl": {"mechanism": "PLAIN"}}}, "kafka.sasl.secret"),
        ({"kafka": {"sasl": {"secret": "s"}}}, "kafka.sasl.mechanism must be set"),
        ({"kafka": {"tls": {"enabled": False, "caSecret": "s"}}}, "kafka.tls.enabled must be true"),
        ({"settings": {"kafka": {"sasl_password": "in the open"}}}, "sasl_password"),
        ({"settings": {"service": {"port": 9000}}}, "service/port"),
        ({"networks": []}, "networks"),
        ({"networks": network()["networks"] * 2}, "listed twice"),
        (network(timetable={}), "timetable"),
        (network(timetable={"sample": True, "url": "https://example.org/gtfs.zip"}), "timetable"),
        (network(timetable={"existingClaim": "feeds"}), "path"),
        (network(timetable={"url": "example.org/gtfs.zip"}), "url"),
        (network(bridge={"format": "avl"}), "url"),
        ({"monitoring": {"prometheusRule": {"enabled": True, "disabled": ["Nothing"]}}}, "no alert Nothing"),
    ],
)
def test_bad_values_are_refused_with_their_cause(values, cause):
    with pytest.raises(helm.HelmError, match=cause):
        render(values)


def test_the_values_in_the_docs_render():
    [example] = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "deploying.md").read_text(), re.DOTALL)
    assert ("Deployment", "reblock-bridge-city") in render(yaml.safe_load(example))

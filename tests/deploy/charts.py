"""Renders the chart, and lays out a pod's mounts in a folder."""

import re
from functools import cache

import pytest
import yaml

from tests.deploy.tools import CHART

helm = pytest.importorskip("helm_python", reason="helm-python-sdk is not installed")

VALUE_SETS = {"default": {}} | {
    path.name.removesuffix("-values.yaml"): yaml.safe_load(path.read_text()) for path in sorted(CHART.glob("ci/*.yaml"))
}


def render(values, release="reblock"):
    """Each resource, by kind and name."""
    with helm.Chart.load(str(CHART)) as chart:
        chart.validate_schema(values)
        files = chart.render(values, name=release, namespace="transit")
    texts = [text for path, text in files.items() if path.endswith(".yaml")]
    resources = [each for text in texts for each in yaml.load_all(text, yaml.CSafeLoader) if each]
    named = {(each["kind"], each["metadata"]["name"]): each for each in resources}
    assert len(named) == len(resources), "two resources share a name"
    return named


@cache
def rendered(value_set):
    return render(VALUE_SETS[value_set])


def of_kind(resources, kind):
    return [resource for (its_kind, _), resource in resources.items() if its_kind == kind]


def pod_of(resources, suffix):
    return resources["Deployment", f"reblock-{suffix}"]["spec"]["template"]["spec"]


def lay_out(resources, pod, container, root):
    """Mounts the container's volumes under `root`. Returns its command line and environment, with paths moved there.

    A key of a Secret holds `SECRET/KEY`.
    """

    def moved(text):
        return re.sub(r'(?<![^\s"])/(?=etc/reblock|data/)', f"{root}/", text)

    volumes = {volume["name"]: volume for volume in pod["volumes"]}
    for mount in container["volumeMounts"]:
        volume, folder = volumes[mount["name"]], root / mount["mountPath"].lstrip("/")
        folder.mkdir(parents=True, exist_ok=True)
        if "configMap" in volume:
            for name, text in resources.get(("ConfigMap", volume["configMap"]["name"]), {}).get("data", {}).items():
                (folder / name).write_text(moved(text))
        for item in volume.get("secret", {}).get("items", ()):
            (folder / item["path"]).write_text(f"{volume['secret']['secretName']}/{item['key']}")
    environment = {
        each["name"]: moved(each["value"])
        if "value" in each
        else "{name}/{key}".format(**each["valueFrom"]["secretKeyRef"])
        for each in container.get("env", ())
    }
    return [moved(word) for word in (*container.get("command", ()), *container["args"])], environment

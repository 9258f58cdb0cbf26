"""The services of compose.yaml as processes: the image's entry point, Compose's commands, and a real Prometheus."""

import json
import shutil
import subprocess
import urllib.parse
import urllib.request
from pathlib import Path

import yaml

from tests.deploy.tools import ALERTS, PROMETHEUS_CONFIG, program
from tests.kafka import free_port, is_listening, wait_until

ROLES = ("ingest", "coordinator", "worker", "console")


class Stack:
    """It departs from compose.yaml in addresses, in having one of each process, and in scraping more often."""

    def __init__(self, image, services, deployment):
        self._image, self._services, self._deployment = image, services, deployment
        self._ports = {name: free_port() for name in (*ROLES, "prometheus")}
        self._processes = {}

    def start(self, name):
        service = self._services[name]
        for volume in service["volumes"]:
            if volume["type"] == "bind":
                (target := Path(self._image.inside(volume["target"]))).parent.mkdir(parents=True, exist_ok=True)
                target.write_text(self._image.inside(Path(volume["source"]).read_text()))
        here = {
            "REBLOCK_KAFKA__BOOTSTRAP_SERVERS": self._deployment.broker,
            "REBLOCK_KAFKA__TOPIC_PREFIX": self._deployment.prefix,
            "REBLOCK_SERVICE__HOST": "127.0.0.1",
            "REBLOCK_SERVICE__PORT": str(self._ports.get(name, 0)),
            "REBLOCK_SERVICE__WORKER_PROCESSES": "1",
        }
        self._processes[name] = self._image.start(service["command"], service.get("environment", {}) | here)
        return self._processes[name]

    def start_prometheus(self):
        folder, config = self._deployment.folder, yaml.safe_load(PROMETHEUS_CONFIG.read_text())
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "1s"}
        [job] = config["scrape_configs"]
        job["static_configs"] = [
            {"targets": [f"127.0.0.1:{self._ports[name]}"], "labels": {"__meta_dns_name": name}}
            for name in job.pop("dns_sd_configs")[0]["names"]
        ]
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        shutil.copy(ALERTS, folder)
        address = f"--web.listen-address=127.0.0.1:{self._ports['prometheus']}"
        flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=warn", address]
        self._processes["prometheus"] = subprocess.Popen([program("prometheus"), *flags], cwd=folder)
        self.wait_for(lambda: is_listening(self._ports["prometheus"]) and self._has_started(), "Prometheus")

    def wait_for(self, condition, what):
        def checked():
            assert not (failed := [name for name, each in self._processes.items() if each.poll()]), f"{failed} ended"
            return condition()

        return wait_until(checked, what)

    def ask(self, path, **parameters):
        url = f"http://127.0.0.1:{self._ports['prometheus']}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
        with urllib.request.urlopen(url, timeout=30) as response:
            return json.load(response)["data"]

    def query(self, expression):
        return self.ask("query", query=expression)["result"]

    def _has_started(self):
        try:
            return self.query("vector(1)")
        except OSError:
            return False

    def stop(self):
        """The exit status of each process."""
        for process in self._processes.values():
            process.terminate()
        return {name: process.wait(60) for name, process in self._processes.items()}

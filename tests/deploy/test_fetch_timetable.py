"""The chart's timetable fetcher, as the chart runs it, against a server on loopback."""

import io
import subprocess
import sys
import threading
import zipfile
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from tests.deploy.charts import lay_out, pod_of, render
from tests.kafka import wait_until


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("trips.txt", text)
    return content.getvalue()


class Agency(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body = self.server.answer
        tag = f'"{sha256(body).hexdigest()}"'
        status = 302 if self.path == "/moved" else 304 if self.headers["If-None-Match"] == tag else status
        self.server.seen.append((status, self.headers["X-Key"]))
        self.send_response(status)
        self.send_header(*(("Location", self.server.moved_to) if status == 302 else ("ETag", tag)))
        self.end_headers()
        self.wfile.write(body if status == 200 else b"")

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with HTTPServer(("127.0.0.1", 0), Agency) as server:
        server.answer, server.seen = (200, zipped("spring")), []
        server.moved_to = "/gtfs.zip"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def agency():
    with serving() as server:
        yield server


@pytest.fixture
def start(agency, tmp_path):
    """Starts the first container or the one that refreshes. Returns it, and the file that it keeps."""
    processes = []

    def start(kind, *flags, path="/gtfs.zip?token=hush", headers="X-Key: hush\n"):
        timetable = {"url": f"http://127.0.0.1:{agency.server_port}{path}", "headersSecret": {"name": "s", "key": "k"}}
        resources = render({"networks": [{"name": "city", "timetable": timetable}]})
        pod = pod_of(resources, "coordinator")
        (_, *arguments), environment = lay_out(resources, pod, pod[kind][-1], tmp_path)
        assert environment["TIMETABLE_HEADERS"] == "s/k"
        environment["TIMETABLE_HEADERS"] = headers
        command = [sys.executable, *arguments, *flags]
        processes.append(subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True))
        return processes[-1], next(Path(word) for word in arguments if word.endswith(".zip"))

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_the_key_follows_a_redirect_on_the_same_host(agency, start):
    process, file = start("initContainers", path="/moved")
    assert process.wait() == 0 and file.read_bytes() == agency.answer[1]
    assert agency.seen == [(302, "hush"), (200, "hush")]


def test_the_key_does_not_follow_a_redirect_to_another_server(agency, start):
    with serving() as other:
        agency.moved_to = f"http://127.0.0.1:{other.server_port}/gtfs.zip"
        process, file = start("initContainers", path="/moved")
        assert process.wait() == 0 and file.read_bytes() == other.answer[1]
    assert (agency.seen, other.seen) == ([(302, "hush")], [(200, None)])


@pytest.mark.parametrize(
    ("answer", "headers", "cause"),
    [
        ((403, b""), "X-Key: hush", "403 Forbidden"),
        ((200, b"<html>Back soon</html>"), "X-Key: hush", "not a zip"),
        ((200, zipped("spring")[:-30]), "X-Key: hush", "not a zip"),
        ((200, zipped("spring").replace(b"spring", b"sprang")), "X-Key: hush", "trips.txt in the zip is damaged"),
        ((200, zipped("spring")), "hush", "Name: value"),
    ],
    ids=["refused", "page", "cut short", "damaged", "bad header"],
)
def test_a_failed_first_fetch_names_the_cause_and_no_key(agency, start, answer, headers, cause):
    agency.answer = answer
    process, file = start("initContainers", headers=headers)
    _, log = process.communicate()
    assert process.returncode and cause in log and "hush" not in log
    assert list(file.parent.iterdir()) == []


def test_an_outage_of_the_agency_does_not_keep_a_coordinator_from_starting(agency, start):
    agency.answer = 503, b""
    process, file = start("initContainers")
    assert "503" in process.communicate()[1] and process.returncode == 0 and not file.exists()


def test_refreshing_replaces_the_file_only_with_a_new_whole_zip(agency, start):
    def after(answer, status):
        agency.answer, before = answer, len(agency.seen)
        wait_until(lambda: agency.seen[before:].count((status, "hush")) > 2, f"status {status}")
        return file.read_bytes(), file.stat().st_mtime_ns

    first, file = start("initContainers")
    assert first.wait() == 0
    spring = file.read_bytes(), file.stat().st_mtime_ns
    process, _ = start("containers", "--every=0.01")
    assert after(agency.answer, 304) == after((500, b""), 500) == after((200, b"<html>"), 200) == spring
    assert after((200, summer := zipped("summer")), 304)[0] == summer
    process.terminate()
    assert process.wait() == 0

"""A web server that stands for an agency's feed, and a bridge process."""

import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from google.transit import gtfs_realtime_pb2 as realtime

from tests.kafka import Service, free_port, wait_until


def snapshot(at, vehicles=None):
    """A `FeedMessage`. `vehicles` gives each one's trip and its latitude and longitude."""
    message = realtime.FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": at})
    for name, (trip, (latitude, longitude)) in (vehicles or {"bus": ("t1", (50, 10))}).items():
        position = {"latitude": latitude, "longitude": longitude}
        report = {"vehicle": {"id": name}, "trip": {"trip_id": trip}, "position": position, "timestamp": at}
        message.entity.add(id=name, vehicle=report)
    return message.SerializeToString()


class FeedServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        """The path and the headers of each."""
        self.answers = {}
        self.awake = threading.Event()
        self.awake.set()
        self.holding = False
        """A request waits for the server to be `awake`."""

    def answer(self, body=b"", status=200, headers=None, path="/"):
        self.answers[path] = body, status, headers or {}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body, status, headers = self.server.answers.get(self.path.partition("?")[0], (b"", 404, {}))
        self.server.requests.append((self.path, self.headers))
        self.server.holding = not self.server.awake.is_set()
        self.server.awake.wait()
        if "ETag" in headers and headers["ETag"] == self.headers["If-None-Match"]:
            body, status = b"", 304
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def feed_server(tls=None):
    with FeedServer() as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http", "https")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.awake.set()
            server.shutdown()


class Bridge(Service):
    """One `reblock bridge` process."""

    def __init__(self, arguments, log):
        self.port, self.log = free_port(), log
        with log.open("ab") as output:
            command = [sys.executable, "-m", "reblock", "bridge", *map(str, arguments), "--port", str(self.port)]
            self.process = subprocess.Popen(command, stdout=output, stderr=output)


def wait_for_problem(service, cause):
    """Until its readiness probe names this cause."""
    wait_until(lambda: service.process.poll() is not None or cause in service.get("/readyz")[1], cause)
    assert service.process.poll() is None, service.log.read_text()

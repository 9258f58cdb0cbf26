"""Runs the commands that the manual shows, page by page, as a reader would type them."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from google.transit import gtfs_realtime_pb2

from reblock.benchmarks.manual import blocks, commands, figures
from reblock.cli.main import parse
from reblock.feeds.gtfs import read_timetable
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.cli.test_solve import PROBLEM
from tests.kafka import ROOT, free_port, is_listening, wait_until
from tests.railway import railway

PAGES = {
    path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}

# Their flags are checked here. They take hours, never end, or need what only a reader has; other tests run them.
NOT_RUN = ("reblock bench", "reblock bridge", "reblock replay", "reblock demo", "python examples/")
OTHER_TOOLS = ("make ", "source ", "docker ", "CLOCK=", "helm ", "sh topics.sh", "scripts/kafka ")
KEEP_RUNNING = ("reblock serve", "reblock drive", "reblock watch")
ON_KAFKA = (*KEEP_RUNNING, "reblock send")


def lines_of(page):
    return [part for block in blocks(page, "sh") for line in commands(block) for part in line.split(" && ")]


def words_of(command):
    return shlex.split(re.split(r" >>? | \| ", command)[0], comments=True)


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    """What the manual takes a reader to have."""
    folder, city = tmp_path_factory.mktemp("reader"), tmp_path_factory.mktemp("city")
    write_sample_city(city)
    shutil.move(city / "fleet", folder)
    shutil.rmtree(city / "runs")
    shutil.make_archive(folder / "gtfs", "zip", city)
    shutil.make_archive(folder / "rail", "zip", railway()[0].write(tmp_path_factory.mktemp("rail") / "feed"))
    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "reblock.toml").touch()
    (folder / "problem.json").write_text(json.dumps(PROBLEM))
    timetable = read_timetable(city)
    trip = next(iter(timetable.day(SAMPLE_DATE).trips.values()))
    stop = timetable.stops[trip.origin]
    (folder / "avl.csv").write_text(
        f"vehicle_id,timestamp,latitude,longitude,trip_id\n1,{trip.departure},{stop.latitude},{stop.longitude},{trip.trip_id}\n"
    )
    message = gtfs_realtime_pb2.FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": trip.departure})
    position = {"latitude": stop.latitude, "longitude": stop.longitude}
    message.entity.add(
        id="1", vehicle={"vehicle": {"id": "1"}, "trip": {"trip_id": trip.trip_id}, "position": position}
    )
    (folder / "VehiclePositions.pb").write_bytes(message.SerializeToString())
    return folder


@contextmanager
def terminal(command, log, **where):
    with log.open("wb") as output:
        process = subprocess.Popen(words_of(command), stdout=output, stderr=subprocess.STDOUT, **where)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait()
        print(log.read_text()[-3000:])


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if lines_of(page) or blocks(page, "python")])
@pytest.mark.kafka
def test_a_pages_commands_work_as_written(name, readers_files, tmp_path, request):
    lines, folder = lines_of(PAGES[name]), shutil.copytree(readers_files, tmp_path / "reader")
    environment = {key: value for key, value in os.environ.items() if not key.startswith("REBLOCK_")}
    environment |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "PYTHONUNBUFFERED": "1"}
    if any(line.startswith(ON_KAFKA) for line in lines):
        deployment, port = request.getfixturevalue("deployment"), free_port()
        environment |= {
            "REBLOCK_KAFKA__BOOTSTRAP_SERVERS": deployment.broker,
            "REBLOCK_KAFKA__TOPIC_PREFIX": deployment.prefix,
            "REBLOCK_SERVICE__PORT": str(port),
        }
    where, running = {"cwd": folder, "env": environment}, {}
    with ExitStack() as terminals:
        for number, line in enumerate(lines):
            if line.startswith("reblock "):
                parse(words_of(line)[1:])
            if line.startswith(KEEP_RUNNING):
                log = tmp_path / f"{number}.log"
                running[line] = terminals.enter_context(terminal(line, log, **where)), log
                if line.startswith("reblock serve"):
                    wait_until(lambda line=line: is_listening(port) or running[line][0].poll() is not None, line)
            elif not line.startswith(NOT_RUN + OTHER_TOOLS):
                done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, **where)
                assert done.returncode == 0, f"{line}\n{done.stderr}"
        if name == "README.md":
            [watched] = [log for line, (_, log) in running.items() if line.startswith("reblock watch")]
            wait_until(lambda: "Plan 1 of alderwick" in watched.read_text(), "the first plan")
        assert [line for line, (process, _) in running.items() if process.poll() is not None] == []
    for script in blocks(PAGES[name], "python"):
        subprocess.run([sys.executable, "-c", script], check=True, **where)


def test_the_commands_behind_the_figures_exist_with_those_flags():
    everything = [command for page in figures(ROOT / "docs").values() for command in page]
    ours = [each for command in everything for each in re.findall(r"(?<![\w./])reblock (\w[^;|&]*)", command)]
    modules = {each for command in everything for each in re.findall(r"python -m ([\w.]+)", command)}
    assert ours and modules
    for command in ours:
        parse(words_of(re.sub(r"\$[a-z]\w*", "1", command)))
    for module in modules:
        path = module.replace(".", "/") + ".py"
        assert (ROOT / "services" / path).exists() or (ROOT / path).exists(), module


@pytest.mark.parametrize("name", PAGES)
def test_a_pages_links_lead_somewhere(name):
    page = PAGES[name]
    for target, _, anchor in (
        each.partition("#") for each in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text())
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}, target

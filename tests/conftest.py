import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.kafka import Deployment, running_broker

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")

NO_FEEDS = "REBLOCK_FEEDS does not name a folder of real feeds"
# They start first, so that no process is left alone with one at the end.
SLOWEST = ("docs", "deploy", "faults", "service/kafka", "service/runtime", "service/console", "simulation")
# `make check` leaves out the tests with these marks, and those marked `long_solve`.
MARKS_BY_FIXTURE = {
    "kafka": {"broker", "own_broker", "secure"},
    "browser": {"browser_at"},
    "image": {"image", "installed"},
    "real_feeds": {"feeds"},
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process, and with it their fixtures. So do all that need the image."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group("image" if item.path.parent.name == "deploy" else file_of(item)))
        for mark, fixtures in MARKS_BY_FIXTURE.items():
            if not fixtures.isdisjoint(item.fixturenames):
                item.add_marker(mark)
    items.sort(key=lambda item: [not file_of(item).startswith(folder) for folder in SLOWEST])


def pytest_collection_finish():
    """Thousands of tests and their imports live to the end, and the collector would scan them again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def file_of(item):
    return item.path.relative_to(Path(__file__).parent).as_posix()


@pytest.fixture(scope="session")
def feeds():
    """The folder of real feeds: `feeds / "halifax" / "gtfs.zip"`."""
    if not os.environ.get("REBLOCK_FEEDS"):
        pytest.skip(NO_FEEDS)
    return Path(os.environ["REBLOCK_FEEDS"])


@pytest.fixture(scope="session")
def problems(feeds):
    """The vehicle problems with known answers, which lie beside the feeds."""
    return feeds.parent / "problems"


@pytest.fixture(scope="session")
def tides(feeds):
    """The TIDES table schemas, which lie beside the feeds."""
    return feeds.parent / "tides"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI a skip is a failure, unless it is for lack of the real feeds."""
    report = yield
    if os.environ.get("CI") and report.skipped and NO_FEEDS not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def broker():
    """`HOST:PORT` of a real Kafka. `REBLOCK_TEST_KAFKA` names one that is running already."""
    if os.environ.get("REBLOCK_TEST_KAFKA"):
        yield os.environ["REBLOCK_TEST_KAFKA"]
    else:
        with running_broker() as address:
            yield address


@pytest.fixture
def deployment(broker, tmp_path):
    deployment = Deployment(broker, tmp_path)
    yield deployment
    deployment.close()

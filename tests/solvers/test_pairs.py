"""A problem whose pairs contradict it is refused with the cause."""

import pytest

from tests.solvers.crew.shuttle import shuttle, tram
from tests.solvers.vehicles.search.small_problems import problem, trip, vehicle


def pair(first, second, **fields):
    return {"first": first, "second": second, **fields}


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ([pair("a", "x")], "there is no trip 'x'"),
        ([pair("b", "a")], "'a' is not listed after 'b'"),
        ([pair("a", "b"), pair("a", "c")], "'a' is listed twice"),
        ([pair("b", "c")], "planned for different vehicles"),
    ],
)
def test_links_between_trips(links, cause):
    trips = [trip("a", 0, 10), trip("b", 20, 30), trip("c", 40, 50)]
    with pytest.raises(ValueError, match=cause):
        problem([vehicle("one", "a", "b"), vehicle("two", "c")], trips, links=links)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"cancel_pairs": [pair("a/out/1", "x", cost=1)]}, "names the unknown task 'x'"),
        ({"links": [pair("a/out/1", "a/out/1")]}, "with itself"),
        ({"links": [pair("a/out/2", "b/back/1")]}, "planned for different vehicles"),
    ],
)
def test_pairs_of_tasks(fields, cause):
    with pytest.raises(ValueError, match=cause):
        shuttle([tram("a", 0), tram("b", 5)], **fields)

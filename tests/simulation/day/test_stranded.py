"""The account of stranded passengers goes by where a back-up really went."""

import pytest

from reblock.simulation.day.account.stranded import wait_of
from reblock.simulation.day.happenings import Stranding
from reblock.simulation.world.vehicle import Journey
from tests.simulation.staging import PUNCTUAL, fleet_of, task
from tests.town import Town


@pytest.mark.parametrize(
    ("stranded_at", "sent_to", "minutes", "rescued"),
    [(1, 1, 7, True), (1, 2, 7, True), (1, 0, 20, True), (0, 2, 30, False)],
)
def test_a_back_up_counts_from_when_it_gets_to_them(tmp_path, stranded_at, sent_to, minutes, rescued):
    town = Town(tmp_path, **PUNCTUAL)
    fleet, since = fleet_of(town), town.feed.at("08:15")
    back_up = task(fleet, "t1", first_call=sent_to, rescue=True)
    journey = Journey(back_up, "2", [since + 600 * (1 + hop) for hop in range(4 - sent_to)])
    stranding = Stranding(back_up.trip, stranded_at, since, 1, since)
    assert wait_of(stranding, [journey], fleet) == (60 * minutes, rescued)

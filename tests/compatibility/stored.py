"""Networks with much to remember, each with a proposal waiting. Their states are kept as each format wrote them."""

from pathlib import Path

from reblock.core.events import Resumed, Tick
from reblock.core.snapshot import Checkpoint, JournalEntry, OwnEvent, Passed, Snapshot, StoredNetwork, Stretch
from reblock.messages.proposals import ProposedPlan
from tests.outlook.test_staffed_part import ANN, BOB, SAM, town_with
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.railway import Railway
from tests.town import TWO_BLOCKS, Town, depot_file

FOLDER = Path(__file__).parent
_APPROVING = {"deciding": {"mode": "approve"}}
_FLEET = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\ns1,yard,1\n"}
_RUNS = {"p": "1a 1b", "q": "1c 1d", "r": "2a 2b 2c 2d", "s": "3a 3b 3c 3d", "x": "Aa"}

NETWORKS = {
    "buses": lambda folder, **more: Town(
        folder, TWO_BLOCKS | {"3": "v1 A 08:06, v2 D 09:10"}, fleet=_FLEET, **_APPROVING, **more
    ),
    "drivers": lambda folder, **more: town_with(folder, ANN, BOB, SAM, **_APPROVING, **more),
    "trams": lambda folder, **more: Tramway(folder, track=TURNS_AT_B_AND_D, runs=_RUNS, **_APPROVING, **more),
    "trains": lambda folder, **more: Railway(folder, portions=True, **_APPROVING, **more),
}


def approve(town, time):
    return town.command(time, "approve", proposal_id=town.service.state.pending.id)


def records(folder):
    """By file name, as the code writes them now."""
    buses, drivers, trams, trains = (make(folder / name) for name, make in NETWORKS.items())
    buses.see("08:10", "x", 2, "t1", occupancy=0.5).see("08:11", "y", 1, "v1", state_of_charge=0.8)
    approve(buses.report("08:12", "d", "breakdown", vehicle_id="x", passengers=30), "08:12")
    buses.command("08:13", "lock", trip_id="u2", block_id="2").command("08:13", "alternatives")
    buses.report("08:14", "e", "extra_trip", copy_of="t1", departs_at=buses.instant("11:30"))
    buses.report("08:14", "f", "delay", vehicle_id="unseen", delay_seconds=300)
    approve(drivers.report("09:00", "c", "trip_cancelled", trip_id="t4"), "09:00")
    drivers.report("09:01", "a", "driver_absent", run_id="bob")
    approve(trams.see("08:01", "1", 0.4, "1a").block("08:01", "08:40", "Ba", "Da"), "08:01")
    trams.report("08:02", "a", "driver_absent", run_id="q")
    approve(trains.fail("07:05", "11"), "07:05").block("07:06", "09:00")
    for name, town in zip(NETWORKS, (buses, drivers, trams, trains), strict=True):
        assert town.published(ProposedPlan)[-1].state == "pending"
        networks = {"town": StoredNetwork(town.service.state)}
        yield name, Snapshot(1, networks=networks, offsets={"events": 9}, passed={"town/commands/0": Passed(3, 0, 1)})
    yield "checkpoint", Checkpoint(Snapshot(1), {"town": buses.network.settings})
    yield "journal", JournalEntry([Stretch("events", 0, 8), OwnEvent(Tick(now=1)), OwnEvent(Resumed(), "town")])

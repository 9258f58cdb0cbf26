"""Trams and their drivers on real Kafka, with Strasbourg's timetable and generated runs."""

from datetime import date, datetime

from reblock.cli.main import main
from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from tests.outlook.trams.audit import faults, hops_of

DATE = date(2026, 1, 22)


def at(time):
    return f"{DATE}T{time}:00+01:00"


async def test_a_blockage_its_extension_and_an_absent_driver_give_three_consistent_plans(deployment, feeds, tmp_path):
    feed, runs = feeds / "strasbourg" / "gtfs.zip", tmp_path / "runs"
    assert main(["runcut", str(feed), "--date", str(DATE), "--mode", "tram", "--out", str(runs)]) == 0
    network = load_network("strasbourg", feed, None, Settings(), runs=runs)
    day, planned = network.timetable.day(DATE), network.runs.day(DATE).runs
    flags = "--network", "strasbourg", "--clock", "events", "--runs", runs, "--set", "solver.improve_seconds=0"
    service = deployment.serve(feed, *flags, "--set", "solver.work_limit=3").wait_ready()

    blockage = {"id": "b", "type": "blockage", "occurred_at": at("19:00"), "ends_at": at("19:10")}
    blockage |= {"from_stop_id": "HOFER_04", "to_stop_id": "BROGL_01", "both_directions": True}
    half_past = datetime.fromisoformat(at("19:30")).timestamp()
    absent = next(run for run in planned.values() if run.spells[-1].starts < half_past < run.spells[-1].ends - 7200)
    messages = [
        blockage,
        blockage | {"ends_at": at("19:25"), "reported_at": at("19:05")},
        {"id": "a", "type": "driver_absent", "occurred_at": at("19:30"), "run_id": absent.run_id},
    ]
    before = None
    for version, (message, ends) in enumerate(zip(messages, ("19:10", "19:25", "19:25"), strict=True), 1):
        await deployment.send("disruptions", message, key="strasbourg")
        plan = Plan.model_validate((await deployment.read("plans", version))[-1])
        assert (plan.version, plan.fallback) == (version, False)
        blocked = {
            (hop.start, hop.end) for hop in hops_of(None, day) if {hop.start[:5], hop.end[:5]} == {"HOFER", "BROGL"}
        }
        period = [datetime.fromisoformat(at(time)).timestamp() for time in ("19:00", ends)]
        assert len(blocked) == 2
        assert list(faults(plan, before, day, [(blocked, *period)], planned)) == []

        notices = [each for each in await deployment.read("crew-notices") if each["plan_version"] == version]
        told = {each["run_id"]: each for each in notices if "run_id" in each}
        work = {run.run_id: run.work for run in plan.runs}
        earlier = {run.run_id: run.work for run in before.runs} if before else {}
        assert told and told.keys() <= {name for name in work | earlier if work.get(name) != earlier.get(name)}
        for run in plan.runs:
            ahead = [item for item in run.work if item.departs_at >= plan.as_of]
            if run.run_id in told:
                assert [item["trip_id"] for item in told[run.run_id]["work"]] == [item.trip_id for item in ahead]
            else:
                assert _hops(ahead) <= _hops(earlier.get(run.run_id, ())) or run.work == earlier.get(run.run_id)
        before = plan

    assert before.disruptions == ("a",)
    assert [run.run_id for run in before.runs if run.absent] == [absent.run_id]
    assert told[absent.run_id]["work"] == []
    assert service.stop() == 0
    assert len(await deployment.read("plans")) == 3


def _hops(work):
    return {
        (item.trip_id, sequence, item.block_id, item.delay_seconds)
        for item in work
        for sequence in range(item.from_stop_sequence, item.to_stop_sequence)
    }

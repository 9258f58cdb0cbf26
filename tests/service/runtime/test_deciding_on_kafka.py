"""A controller's and a driver's commands, through real Kafka."""

import asyncio

from google.transit import gtfs_realtime_pb2 as realtime

from reblock.cli.main import main
from reblock.service.coordinator.replay import replay
from tests.service.runtime.in_process import running, settings_of
from tests.service.runtime.live_town import LiveTown


async def run(deployment, capsys, *words):
    assert await asyncio.to_thread(main, [*words, *deployment.flags]) == 0
    return capsys.readouterr().out


def feed_of(record):
    return realtime.FeedMessage.FromString(record.value)


async def test_a_proposal_waits_through_a_restart_and_two_approvals_give_one_plan(deployment, tmp_path, capsys):
    town, careful = LiveTown(), {"deciding": {"mode": "approve"}, "rules": {"notice_seconds": 600}}
    careful["orders"] = {"horizon_seconds": 86_400}
    feeds = {"town": town.feed.write(tmp_path / "feed")}
    async with running(deployment, feeds, **careful):
        await run(deployment, capsys, "send", "what_if", 'disruptions=[{"type": "breakdown", "block_id": "1"}]')
        [tried] = await deployment.read("what-ifs", 1)
        await deployment.send("disruptions", town.disruption("d-1", block_id="1"))
        [proposal] = await deployment.read("proposals", 1)
    assert [trip["trip_id"] for trip in tried["plan"]["trips"]] == [trip["trip_id"] for trip in proposal["trips"]]
    assert await deployment.read("plans") == await deployment.read("crew-notices") == []
    assert not any(feed.entity for feed in await deployment.read("trip-updates", 1, feed_of))

    async with running(deployment, feeds, ["ingest", "coordinator"], **careful):
        approval = {"type": "approve", "proposal_id": proposal["proposal_id"]}
        await asyncio.gather(*(deployment.send("commands", approval | {"id": who, "actor": who}) for who in "ab"))
        _, won, lost = await deployment.read("command-outcomes", 3)
        [notice] = await deployment.read("crew-notices", 1)
        await run(deployment, capsys, "send", "acknowledge", f"notice_id={notice['notice_id']}", "actor=driver")
        await deployment.read("command-outcomes", 4)
    [plan], winner = await deployment.read("plans"), won["command"]["actor"]
    assert (won["plan_version"], lost["outcome"]) == (1, "refused")
    assert (plan["approved_by"], plan["trips"]) == (winner, proposal["trips"])
    assert [each["acknowledged_by"] for each in (await deployment.read("status"))[-1]["notices"]] == ["driver"]
    assert len((await deployment.read("trip-updates", parse=feed_of))[-1].entity) == len(plan["trips"])
    assert len((await deployment.read("alerts", parse=feed_of))[-1].entity) == 1

    replayed = await replay(settings_of(deployment).kafka, "town", 1)
    assert replayed.rebuilt.to_json() == replayed.published.to_json()
    flags = ["--once", "--from-start", "--proposals", "--what-ifs", "--outcomes"]
    shown = " ".join((await run(deployment, capsys, "watch", *flags)).split())
    for words in (f"approved by {winner}.", "is done, as plan 1.", "was refused: proposal", "What-if", "doing nothing"):
        assert words in shown

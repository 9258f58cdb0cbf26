"""The time from a coordinator's end to the standby's first plan.

    python -m reblock.benchmarks.service.takeover HOST:PORT FEED POSITIONS.pb

The active coordinator gets a signal, and a breakdown is sent at the same moment. SIGSTOP is a machine that hangs.
"""

import signal
from pathlib import Path

from reblock.benchmarks.service.harness import deployed, parser_for, run, spread
from reblock.benchmarks.service.latency import NETWORK, breakdowns_after

_SIGNALS = (signal.SIGSTOP, signal.SIGKILL, signal.SIGTERM)


async def measure(broker: str, feed: Path, positions: Path, rounds: int, seed: int) -> None:
    times: dict[signal.Signals, list[float]] = {number: [] for number in _SIGNALS}
    common = (feed, "--network", NETWORK, "--clock", "events")
    async with deployed(broker) as harness:
        await (await harness.serve(*common, "--role", "ingest", "--role", "worker")).wait_ready()
        active = await harness.serve(*common, "--role", "coordinator")
        await active.wait_ready()
        breakdowns = await breakdowns_after(harness, positions, rounds * len(_SIGNALS), seed)
        for disruption, number in zip(breakdowns, _SIGNALS * rounds, strict=True):
            standby = await harness.serve(*common, "--role", "coordinator")
            await standby.wait_ready()
            active.process.send_signal(number)
            seconds, _ = await harness.time_to_plan(NETWORK, disruption)
            times[number].append(seconds)
            if number is signal.SIGSTOP:
                active.process.kill()
            active = standby
    for number, seconds_taken in times.items():
        print(f"After {number.name}: {spread(seconds_taken)}.")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("positions", type=Path, metavar="POSITIONS.pb")
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    run(measure(given.broker, given.feed, given.positions, given.rounds, given.seed))

"""One tram line, A to E, with a platform each way at each stop and five minutes between stops.

Three trams leave A at 08:00, 08:20 and 08:40, and have ten minutes at each end: a round trip takes an hour.
"""

from reblock.model.runs import DayOfRuns, DriverRun, Spell, Stint
from reblock.model.timetable import Mode
from reblock.outlook.loading import with_runs
from reblock.outlook.runs.cutting import GeneratedRuns
from reblock.service.runtime.embedded import Embedded
from tests.feed_builder import DATE, FeedBuilder, key, point
from tests.town import Town, clock

TURNS_AT_B_AND_D = "".join(f'[[place]]\nstops = ["{stop}"]\nturn_seconds = 120\n' for stop in ("Ba", "Da"))


def tram_feed(rounds=2):
    """Trips are named by tram and number: `1a`, `1b`, and so on."""
    feed = FeedBuilder()
    feed.route("T", 0)
    for number, name in enumerate("ABCDE"):
        for side, north in (("a", 0), ("b", 0.01)):
            feed.stop(name + side, *point(2 * number, north), name=name)
    for tram in range(3):
        for leg in range(2 * rounds):
            stops = [name + "b" for name in "EDCBA"] if leg % 2 else [name + "a" for name in "ABCDE"]
            calls = [(stop, clock("08:00", 20 * tram + 30 * leg + 5 * call)) for call, stop in enumerate(stops)]
            feed.trip(f"{tram + 1}{'abcdefghij'[leg]}", calls, block=str(tram + 1), route="T", direction=leg % 2)
    return feed


class Tramway(Town):
    def __init__(self, folder, *, track=None, runs=None, rounds=2, **sections):
        """`runs` gives each run's trips, with `|` between spells, or for a stand-by its stop.

        Runs sign on and off with their trips. Those whose names begin alike have one driver.
        """
        sections.setdefault("solver", {"deadline_seconds": 60, "improve_seconds": 0})
        super().__init__(folder, feed=tram_feed(rounds), track=track, **sections)
        if runs is not None:
            day = DayOfRuns({key(name): self._run(name, work.split()) for name, work in runs.items()})
            self.network = with_runs(self.network, GeneratedRuns({DATE: day}))
            self.service = Embedded(self.network)

    def _run(self, name, work):
        if work[0] in self.network.timetable.stops:
            spell = Spell(self.feed.at("07:00"), work[0], self.feed.at("12:00"), work[0], ())
            return DriverRun(key(name), name, DATE, Mode.TRAM, (spell,), stand_by=True)
        spells = tuple(self._spell(part.split()) for part in " ".join(work).split("|"))
        return DriverRun(key(name), name, DATE, Mode.TRAM, spells, driver_id=f"driver-{name[0]}")

    def _spell(self, names):
        trips = [self.network.timetable.day(DATE).trips[key(trip)] for trip in names]
        stints = tuple(Stint(trip.key, 0, 4) for trip in trips)
        return Spell(trips[0].departure, trips[0].origin, trips[-1].arrival, trips[-1].destination, stints)

    def block(self, time, until, here="Ca", there="Da", name="b", **fields):
        """It closes one direction only, unless `both_directions` is given."""
        fields.setdefault("both_directions", False)
        ends = {"from_stop_id": here, "to_stop_id": there, "ends_at": self.instant(until)}
        return self.report(time, name, "blockage", **ends, **fields)

"""Van Huizen's 18 scenarios (section 8.2.2), on a generated tram network or on a feed."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from reblock.benchmarks.generators.tram_network import write_tram_network
from reblock.feeds.network import Network
from reblock.feeds.track.file import TurnEntry
from reblock.feeds.track.turns import USUAL_TURN_SECONDS, reversals
from reblock.feeds.track.usage import Usage
from reblock.messages.disruptions import Blockage
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.settings.crew import TramCostSettings
from reblock.model.settings.planning import CostSettings, RuleSettings
from reblock.model.timetable import Mode
from reblock.model.track import Segment
from reblock.outlook import effects
from reblock.outlook.assessment import assess
from reblock.outlook.draft import make_draft
from reblock.outlook.loading import load_network, with_runs
from reblock.outlook.runs.cutting import GeneratedRuns, cut_runs
from reblock.record.facts import Facts, Incident
from reblock.solvers.crew.problem import CrewProblem

# As in the thesis, a plan takes effect at once.
# The thesis prices every cancelled stop alike.
_SETTINGS = Settings(
    costs=CostSettings(last_trip=0, consecutive_cancellation=0),
    rules=RuleSettings(notice_seconds=0, split_trams_within_seconds=86_400),
    # As in the thesis, a tram's idle limit weighs as much as a labour rule.
    tram_costs=TramCostSettings(idle_per_minute=TramCostSettings().breach_per_minute),
)
_STRASBOURG = date(2026, 1, 22), ("ELMER_04", "WIHRE_02"), ("HOFER_04", "BROGL_01")


@dataclass(frozen=True, slots=True)
class Scenario:
    central: bool
    hour: int
    minutes: int

    @property
    def name(self) -> str:
        return f"{'central' if self.central else 'quiet'}-{self.hour:02}00-{self.minutes}"


SCENARIOS = tuple(Scenario(*each) for each in product((False, True), (8, 12, 19), (10, 20, 30)))


@dataclass(frozen=True, slots=True)
class Bed:
    network: Network
    service_date: date
    quiet: Segment
    central: Segment

    def problem(self, scenario: Scenario, seed: int = 0) -> CrewProblem:
        """The one that the service would solve. A seed moves the blockage on by that many minutes."""
        zone = self.network.timetable.timezone
        starts = datetime.combine(self.service_date, time(scenario.hour), zone) + timedelta(minutes=seed)
        here, there = self.central if scenario.central else self.quiet
        report = Blockage(
            id=scenario.name,
            type="blockage",
            occurred_at=starts,
            ends_at=starts + timedelta(minutes=scenario.minutes),
            from_stop_id=here,
            to_stop_id=there,
            both_directions=True,
        )
        facts = Facts(now=int(starts.timestamp()))
        facts.incidents[report.id] = Incident(report, effects.settle(report, assess(facts, self.network), facts))
        for problem in make_draft(facts, self.network).problems:
            if isinstance(problem, CrewProblem):
                return problem
        raise InputError(f"no tram runs between {here} and {there} after {starts:%H:%M}")


@cache
def generated_bed() -> Bed:
    with TemporaryDirectory() as folder:
        made = write_tram_network(Path(folder))
        network = load_network("generated", made.feed, None, _SETTINGS, track=made.track)
        network = _with_assumed_turns(network, made.service_date)
        return Bed(_with_runs(network, made.service_date), made.service_date, made.quiet, made.central)


def bed_from_feed(
    feed: Path,
    service_date: date | None,
    quiet: Segment | None,
    central: Segment | None,
    runs: Path | None = None,
    track: Path | None = None,
) -> Bed:
    """Strasbourg's date and places are known. Runs are cut where none are given."""
    network = load_network("bench", feed, None, _SETTINGS, runs=runs, track=track)
    known_date, known_quiet, known_central = _STRASBOURG
    if {*known_quiet, *known_central} <= network.timetable.stops.keys():
        service_date, quiet, central = service_date or known_date, quiet or known_quiet, central or known_central
    if service_date is None or quiet is None or central is None:
        raise InputError(f"{feed}: give its blockages with --date, --quiet-stretch and --central-stretch")
    network.timetable.require_service(service_date)
    if track is None:
        network = _with_assumed_turns(network, service_date)
    return Bed(_with_runs(network, service_date), service_date, quiet, central)


def generate(scenario: Scenario, seed: int) -> CrewProblem:
    return generated_bed().problem(scenario, seed)


def _with_assumed_turns(network: Network, service_date: date) -> Network:
    """The thesis's trams have turning points on the line, so the cases assume one wherever a trip begins or ends."""
    track, blocks = network.track(service_date, Mode.TRAM), network.timetable.day(service_date).blocks.values()
    usage = Usage([block for block in blocks if block.mode is Mode.TRAM])
    assumed = [
        TurnEntry(from_stop=turn[0], to_stop=turn[1], seconds=USUAL_TURN_SECONDS)
        for turn in reversals(usage, {stop_id: place.id for stop_id, place in track.places.items()})
        if turn not in track.turns and not usage.termini.isdisjoint(turn)
    ]
    file = network.track_file
    return replace(network, track_file=file.model_copy(update={"turn": (*file.turn, *assumed)}))


def _with_runs(network: Network, service_date: date) -> Network:
    if network.runs is not None:
        return network
    return with_runs(network, GeneratedRuns({service_date: cut_runs(network, service_date, [Mode.TRAM])}))

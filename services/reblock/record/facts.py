"""Everything that is known of a network's day, and that a plan rests on."""

from dataclasses import dataclass, field, replace
from datetime import date

from reblock.messages.disruptions import Disruption
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.runs import RunKey
from reblock.model.timetable import BlockKey, Mode, TripKey
from reblock.record.state import Record
from reblock.record.tracking import Fleet


@dataclass(frozen=True, slots=True)
class Subject:
    """What a disruption concerns. It is settled once, since vehicles move on and plans change."""

    service_date: date
    starts: int
    ends: int | None = None
    """Where the disruption is over by itself."""
    block_key: BlockKey | None = None
    vehicle_id: str | None = None
    trip_key: TripKey | None = None
    call: int | None = None
    """The call at which that trip is cut short."""
    stop_id: str | None = None
    jobs_begun: tuple[Job, ...] = ()
    passengers: int | None = None
    segments: tuple[tuple[Mode, str, str], ...] = ()
    run_key: RunKey | None = None
    unit_ids: tuple[str, ...] = ()
    provisional: bool = False
    """It is announced ahead, and is settled again when it starts."""
    until_restored: bool = False
    """A known vehicle has broken down, and the end of the service day does not repair it."""

    def reaches(self, service_date: date) -> bool:
        """A disruption ends with its service day, unless it has an end, closes a way or lasts until it is restored."""
        return service_date == self.service_date or self.ends is not None or self.until_restored or bool(self.segments)


@dataclass(frozen=True, slots=True)
class Incident:
    report: Disruption
    subject: Subject
    resolves: str | None = None
    """For a `resolved`, the name of the disruption that it ends."""

    @property
    def resolved_name(self) -> str | None:
        """In stored format 1, a disruption's name may be left out where it is the same as its id."""
        report = self.report
        return self.resolves or report.disruption_id or report.id if report.type == "resolved" else None


@dataclass(frozen=True, slots=True)
class ExtraTripTimes:
    trip_id: str
    route_id: str
    direction_id: int | None
    headsign: str
    stop_ids: tuple[str, ...]
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Cover:
    """Somebody has signed on to the run of a driver who is absent."""

    absences: tuple[str, ...]
    """The names of those that no longer keep the run from being worked."""
    since: int
    """The hours that were worked before this are another driver's. It is 0 if the same one has come back."""


@dataclass(slots=True)
class Facts:
    now: int = 0
    fleet: Fleet = field(default_factory=Fleet)
    incidents: dict[str, Incident] = field(default_factory=dict)
    extra_trips: dict[TripKey, ExtraTripTimes] = field(default_factory=dict)
    """Withdrawn ones too, since the plan in force may still name them."""
    locked_trips: dict[TripKey, BlockKey] = field(default_factory=dict)
    locked_blocks: tuple[BlockKey, ...] = ()
    outlook: Recovery = field(default_factory=Recovery)
    """How the rest of the day is expected to go. The next plan starts from it, and nobody acts on it."""
    orders: Recovery = field(default_factory=Recovery)
    """What people have been told. It agrees with the outlook on the past, and on all that is due."""
    notified: dict[str, dict[str, str]] = field(default_factory=dict)
    """Who has had a notice, as dated keys of `block/ID` and `run/ID`.

    Each has what stood in their newest notice: the order id by each change's key, and the text by each order's id.
    """
    drivers: dict[RunKey, str] = field(default_factory=dict)
    """Who has signed on to each run."""
    runs_at_risk: tuple[RunKey, ...] = ()
    """Those whose drivers were last found to be too late for a break, a relief or their sign-off."""
    covers: dict[RunKey, Cover] = field(default_factory=dict)
    record: Record = field(default_factory=Record)

    def copy(self) -> "Facts":
        return replace(
            self,
            fleet=self.fleet.copy(),
            record=self.record.copy(),
            incidents=dict(self.incidents),
            extra_trips=dict(self.extra_trips),
            locked_trips=dict(self.locked_trips),
            notified=dict(self.notified),
            drivers=dict(self.drivers),
            covers=dict(self.covers),
        )

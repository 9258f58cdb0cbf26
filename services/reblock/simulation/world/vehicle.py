"""One simulated vehicle, and the record of what it has run."""

from dataclasses import dataclass, field

from reblock.model.timetable import Mode
from reblock.simulation.world.ground import Ground, Point, between
from reblock.simulation.world.tasks import Task, Worker


@dataclass(slots=True, eq=False)
class Journey:
    task: Task
    """As it was when it left."""
    vehicle_id: str
    times: list[float]
    """When it reached each call from the task's first. The last may lie ahead."""
    departures: list[float] = field(default_factory=list)
    """When it left each."""
    delay: float = 0
    """How late it left its first call, or any other at which it was kept waiting."""
    broke_down: bool = False

    @property
    def last_call(self) -> int:
        """The furthest that it got."""
        return self.task.first_call + len(self.times) - 1


@dataclass(frozen=True, slots=True)
class EmptyRun:
    start: Point
    to_stop: str
    leaves: float
    arrives: float


@dataclass(slots=True, eq=False, kw_only=True)
class SimulatedVehicle(Worker):
    mode: Mode
    place: str | Point
    """The stop or depot at which it stands or that it last left, or the spot where it gave up an empty run."""
    free_since: float
    """Since when it has been there."""
    timetabled: tuple[Task, ...] = ()
    """Nothing for a spare."""
    journey: Journey | None = None
    empty_run: EmptyRun | None = None
    run: list[Journey] = field(default_factory=list)
    """Every journey that it has begun."""
    errand_made: tuple[int, str] | None = None
    """Where its last empty run ended, with the number of journeys that it had begun by then."""
    broken_at: float | None = None
    wreck: Point | None = None
    held_until: float = 0
    """It goes no further than its next stop before then."""
    off_until: float = 0
    """It starts nothing before then."""
    waiting_since: float | None = None
    """Set while the way, another tram or the lack of a driver keeps it."""
    alarm: int = 0
    """The one entry in the fleet's agenda that still counts."""

    def where(self, now: float, ground: Ground) -> Point:
        if self.wreck is not None:
            return self.wreck
        if (journey := self.journey) is not None:
            pattern, reaches = journey.task.trip.pattern, journey.times[-1]
            if now >= reaches:
                return ground.point_on(pattern, self.call, 0)
            left = journey.departures[-1]
            return ground.point_on(pattern, self.call - 1, max(now - left, 0) / (reaches - left))
        if (run := self.empty_run) is not None:
            share = (now - run.leaves) / (run.arrives - run.leaves)
            return between(run.start, ground.point(run.to_stop), min(max(share, 0), 1))
        return ground.point(self.place) if isinstance(self.place, str) else self.place

    def lateness(self, now: float) -> float:
        """Behind the timetable on its journey, if it goes on as soon as it can."""
        assert self.journey is not None
        trip, reaches = self.journey.task.trip, self.journey.times[-1]
        goes_on = max(now, self.held_until) - trip.departure_offsets[self.call]
        return max(reaches - trip.arrival_offsets[self.call], goes_on) - trip.departure

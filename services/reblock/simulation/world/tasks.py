"""Work, the orders that change it, and how those who have work take an order in."""

from collections import deque
from dataclasses import dataclass, field, replace

from reblock.model.timetable import Trip, TripKey

TaskId = tuple[TripKey, int, bool]


@dataclass(frozen=True, slots=True)
class Task:
    """A trip, or a part of one."""

    trip: Trip
    first_call: int
    last_call: int
    delay: int = 0
    """How long after its timetabled time it is to leave."""
    rescue: bool = False
    is_estimate: bool = False
    """It needn't wait for that delay."""
    vehicle_id: str | None = field(default=None, compare=False)
    """The one that a driver's notice names for it."""

    @classmethod
    def whole(cls, trip: Trip) -> "Task":
        return cls(trip, 0, len(trip.arrival_offsets) - 1)

    @property
    def id(self) -> TaskId:
        return self.trip.key, self.first_call, self.rescue

    @property
    def due(self) -> int:
        """Its timetabled departure."""
        return self.trip.departure + self.trip.departure_offsets[self.first_call]

    @property
    def departs_at(self) -> int:
        return self.due + self.delay

    @property
    def not_before(self) -> int:
        return self.due if self.is_estimate else self.due + self.delay

    @property
    def arrives_at(self) -> int:
        return self.trip.departure + self.trip.arrival_offsets[self.last_call] + self.delay

    @property
    def seconds(self) -> int:
        return self.trip.arrival_offsets[self.last_call] - self.trip.departure_offsets[self.first_call]

    @property
    def origin(self) -> str:
        return self.trip.pattern.stop_ids[self.first_call]

    @property
    def destination(self) -> str:
        return self.trip.pattern.stop_ids[self.last_call]

    def covers(self, trip: Trip, call: int) -> bool:
        """Whether it has the way from this call to the next."""
        return self.trip is trip and self.first_call <= call < self.last_call


@dataclass(frozen=True, slots=True)
class Errand:
    """A driver's empty run: one that they were told of, or one that their run has."""

    vehicle_id: str
    origin: str
    destination: str
    leaves: int
    arrives: int
    follows: TripKey | None = None
    precedes: TripKey | None = None
    """One that the run has is made only beside these of the driver's own trips."""

    @property
    def is_planned(self) -> bool:
        return self.follows is not None or self.precedes is not None


@dataclass(frozen=True, slots=True)
class Instruction:
    """What one vehicle or driver is told."""

    name: str
    """The vehicle's id, or the driver's run's."""
    work: tuple[Task, ...]
    """All that is still to start."""
    for_driver: bool = False
    cuts: tuple[Task, ...] = ()
    """Tasks that may be under way, as they now end."""
    dropped: frozenset[TaskId] = frozenset()
    errands: tuple[Errand, ...] = ()
    breaks: tuple[tuple[int, int], ...] = ()
    """When each of a driver's is to start and end."""
    taken_as_begun: int = 0
    """Its sender takes tasks that were due before this instant to have left, and so lists them only if dropped."""


@dataclass(slots=True, eq=False)
class Worker:
    """A vehicle or a driver."""

    id: str
    work: list[Task]
    """What it has still to start."""
    latest: Task | None = None
    """The task that it is on, or was on last."""
    call: int = 0
    """The call of that task at which it stands, or that it reaches next."""
    busy: bool = False
    """That task is under way."""
    begun: set[TaskId] = field(default_factory=set)
    passed: dict[TripKey, set[int]] = field(default_factory=dict)
    """The calls that it has left behind, on tasks before the latest."""
    unread: deque[Instruction] = field(default_factory=deque)

    def begin(self, task: Task) -> None:
        if self.latest is not None:
            self.passed.setdefault(self.latest.trip.key, set()).update(range(self.latest.first_call, self.call))
        self.latest, self.call, self.busy = task, task.first_call, True
        self.begun.add(task.id)

    def read(self) -> None:
        """Acts on the oldest order."""
        self.latest, self.work = self._after(self.unread.popleft(), self.latest, self.work)

    def prospects(self) -> tuple[Task | None, list[Task]]:
        """The task under way and those still to start, as they will be once every order has been read."""
        latest, work = self.latest, self.work
        for order in self.unread:
            latest, work = self._after(order, latest, work)
        return latest if self.busy else None, work

    def _after(self, order: Instruction, latest: Task | None, old: list[Task]) -> tuple[Task | None, list[Task]]:
        known = order.dropped | {task.id for task in order.work}
        overdue = [task for task in old if task.departs_at < order.taken_as_begun and task.id not in known]
        endings = {task.id: task for task in order.cuts}
        overdue = [endings.get(task.id, task) for task in overdue]
        entered = [task for task in (*order.cuts, *order.work) if latest and self._has_entered(task, latest)]
        work = [task for task in (*overdue, *order.work) if not self._has_begun(task) and task not in entered]
        if latest is None:
            return None, work
        last_call = max(task.last_call for task in entered) if entered else latest.last_call
        if work and work[0].trip is latest.trip and not work[0].rescue:
            last_call = min(last_call, work[0].first_call)
        if self.busy:
            delay = entered[-1].delay if entered else latest.delay
            return replace(latest, last_call=max(last_call, self.call), delay=delay), work
        if entered and last_call > self.call == latest.last_call:
            # It had stopped where it was told to, and is now to go on after all.
            work.insert(0, Task(latest.trip, self.call, last_call))
        return latest, work

    def _has_begun(self, task: Task) -> bool:
        """An order may list the rest of a trip that is over by the time that it is read."""
        return task.id in self.begun or (not task.rescue and task.first_call in self.passed.get(task.trip.key, ()))

    def _has_entered(self, task: Task, latest: Task) -> bool:
        if task.trip is not latest.trip or (task.rescue and task.id != latest.id):
            return False
        return task.first_call < self.call or task.first_call == latest.first_call

"""The vehicle and crew problem. Times are seconds from the start of the service day.

Track rules are absolute. Labour, idle and depot rules can be broken, at `breach_cost_per_minute`, so that a plan
exists even for a driver who is stuck; that price is far above any saving, so a breach is left only where it must be.
"""

from typing import Literal, Self

from pydantic import Field, model_validator

from reblock.model.documents import Document, Id, Model
from reblock.model.settings.labour import LabourSettings
from reblock.solvers.fields import Amount, Price, Time
from reblock.solvers.pairs import CancelPair, LinkedPair


class Place(Model):
    """Platforms that a driver can walk between. Tasks begin and end at them."""

    id: Id
    stops: tuple[Id, ...]
    relief: bool = Field(default=False, description="Drivers can change over, take breaks, and begin or end here.")
    siding: bool = Field(default=False, description="A tram that waits here is out of the way, so others may pass.")
    depot: bool = Field(default=False, description="A tram may stand here for any length of time.")


class Turn(Model):
    """A way from one platform of a place to another, or back to the same one. The tram waits clear of the line."""

    from_stop: Id
    to_stop: Id
    seconds: Amount


class Task(Model):
    """Part of a trip, a detour or an empty run. A delay is a whole number of minutes, and moves all its times."""

    id: Id
    trip: Id | None = Field(default=None, description="Absent for an empty run.")
    sequence: int | None = Field(
        default=None, description="Whoever runs several numbered tasks of one trip runs them in this order."
    )
    route: Id | None = None
    stops: tuple[Id, ...] = Field(min_length=2)
    departures: tuple[Time, ...] = Field(description="From each stop but the last.")
    arrivals: tuple[Time, ...] = Field(description="At each stop but the first.")
    on_track: bool = Field(default=True, description="False where its way is unknown, so no track rule can apply.")
    fixed: bool = Field(
        default=False,
        description="Its planned vehicle and driver run it. With a `max_delay` of 0 it is under way, and a plain fact.",
    )
    max_delay: Amount | None = None
    planned_delay: Amount = Field(
        default=0, multiple_of=60, description="In the plan in force. Holding keeps these delays if that costs less."
    )
    needs_driver: bool = Field(default=True, description="False where its driver is not known: it is in no duty.")
    turn_seconds: Amount | None = Field(default=None, description="The most that a turn just before it takes.")
    max_wait: Amount = Field(default=0, description="A tram may wait this long for it, if the idle limit is less.")
    wait_is_changed: bool = Field(
        default=False, description="Even as planned, the wait before it is not the timetable's, so no tram may pass it."
    )
    cancel_cost: Price = Field(default=0, description="Nothing for a detour or an empty run, which are optional.")
    delay_cost_per_minute: Price = 0
    vehicle_change_cost: Price = Field(default=0, description="Paid by a vehicle that has no orders for it.")
    driver_change_cost: Price = Field(default=0, description="Paid by a driver who has no orders for it.")
    vehicle_types: tuple[Id, ...] | None = Field(default=None, description="The types that may run it; any if absent.")
    only_vehicle: Id | None = Field(default=None, description="No other vehicle may run it.")
    driver_type: Id | None = Field(
        default=None, description="With drivers alone: the type of vehicle that it is run with."
    )

    @property
    def is_under_way(self) -> bool:
        return self.fixed and self.max_delay == 0

    @property
    def departure(self) -> int:
        return self.departures[0]

    @property
    def arrival(self) -> int:
        return self.arrivals[-1]


class Blockage(Model):
    """No tram is between these two neighbouring stops, in this direction, during the period."""

    from_stop: Id
    to_stop: Id
    start: Time
    end: Time


class Resource(Model):
    """What trams and drivers have in common: the work that the search starts from, and the work that was ordered."""

    id: Id
    planned_tasks: tuple[Id, ...] = Field(default=(), description="The search starts from these.")
    ordered_tasks: tuple[Id, ...] | None = Field(
        default=None, description="Changes are priced against these. If absent, they are the planned tasks."
    )
    disturbance_cost: Price = Field(
        default=0, description="Paid once, unless it runs exactly its ordered tasks, at whatever times."
    )

    @property
    def orders(self) -> tuple[str, ...]:
        return self.planned_tasks if self.ordered_tasks is None else self.ordered_tasks


class Vehicle(Resource):
    """From each stop it goes straight on, or takes a listed turn: to another platform, or back the way it came."""

    stop: Id
    came_from: Id | None = Field(default=None, description="The stop before that one.")
    available_at: Time
    standing_since: Time | None = Field(
        default=None, description="Since when it has stood at the stop. Absent if it is not out on the line yet."
    )
    ends_at: Id | None = Field(default=None, description="The place where it ends its day; anywhere if absent.")
    due_back: Time | None = Field(default=None, description="When it is planned to end there.")
    vehicle_type: Id | None = None
    locked: bool = Field(default=False, description="It runs no part of a trip but its planned ones.")
    barred_tasks: tuple[Id, ...] = Field(default=(), description="It may not take these over.")


class Spell(Model):
    """A duty, or one part of a split duty. The rules on breaks and stretches of work hold for each on its own."""

    start: Time = Field(description="Sign-on, which may lie in the past. No work starts earlier.")
    start_place: Id
    end: Time = Field(description="The planned sign-off, from which overtime counts.")
    end_place: Id


class WorkPeriod(Model):
    start: Time
    end: Time
    driving: bool = Field(default=True, description="False for signing on, travel and any other work.")


class Driver(Resource):
    """For a first spell that has begun, `available_at` and `place` say from when and where the driver goes on."""

    spells: tuple[Spell, ...] = Field(min_length=1)
    available_at: Time
    place: Id
    on_vehicle: Id | None = Field(default=None, description="The vehicle that they can't leave before a relief place.")
    free_since: Time | None = Field(
        default=None, description="When their last work in this spell ended, if they did any."
    )
    working_since: Time | None = Field(default=None, description="When their last break ended, if they have had one.")
    breaks_taken: Amount = 0
    overtime_worked: Amount = Field(default=0, description="In earlier parts of a split duty.")
    worked: tuple[WorkPeriod, ...] = Field(
        default=(),
        description="Their day so far, in order, for the rules on hours. Time between two periods is a pause. Time "
        "from the last, or else from sign-on, until `free_since` is work.",
    )
    next_duty_at: Time | None = Field(default=None, description="When their next day's duty begins, if that is known.")
    routes: tuple[Id, ...] | None = Field(default=None, description="Those they may drive; any if absent.")
    vehicle_types: tuple[Id, ...] | None = None
    stand_by: bool = Field(default=False, description="They wait for work, so the idle limit doesn't apply.")
    rules: LabourSettings | None = Field(default=None, description="Their own, in place of the problem's.")
    call_out_cost: Price = Field(default=0, description="Paid if they drive any task.")


class Transfer(Model):
    """A driver's way between two places that is quicker than the rules' travel time."""

    from_place: Id
    to_place: Id
    seconds: Amount


class CrewProblem(Document):
    """Without `drivers` only trams are planned. Without `vehicles` only drivers are, and no task is delayed."""

    kind: Literal["crew"] = "crew"
    places: tuple[Place, ...]
    turns: tuple[Turn, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    blockages: tuple[Blockage, ...] = ()
    tasks: tuple[Task, ...]
    vehicles: tuple[Vehicle, ...] | None = None
    drivers: tuple[Driver, ...] | None = None
    cancel_pairs: tuple[CancelPair, ...] = Field(default=(), description="Pairs of tasks.")
    links: tuple[LinkedPair, ...] = Field(default=(), description="Pairs of tasks.")
    rules: LabourSettings = LabourSettings()
    overtime_cost_per_minute: Price = 10
    breach_cost_per_minute: Price = 1_000_000
    idle_cost_per_minute: Price | None = Field(
        default=None, description="For a tram that stands beyond its idle limit. If absent, that costs as a breach."
    )

    @property
    def idle_cost(self) -> float:
        return self.breach_cost_per_minute if self.idle_cost_per_minute is None else self.idle_cost_per_minute

    @property
    def size(self) -> int:
        return len(self.tasks)

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        from reblock.solvers.crew.consistency import refuse_contradictions

        refuse_contradictions(self)
        return self

"""A vehicle problem whose plan must have drivers. Times are seconds from the start of the service day."""

from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from reblock.model.documents import Document, Id, Model
from reblock.model.settings.labour import LabourSettings
from reblock.solvers.crew.problem import Driver, Place, Transfer
from reblock.solvers.fields import Amount, Price, Time
from reblock.solvers.vehicles.problem import VehicleProblem

ELSEWHERE = "(on the road)"
"""The place of a driver who is left without a vehicle away from a relief place. It is the travel time from all."""


class Relief(Model):
    """A call in the middle of a trip at which drivers may change. A delay moves its times."""

    stop: Id
    arrival: Time
    departure: Time


class EmptyRun(Model):
    """A pull-out, a deadhead or a pull-in, between two of the fleet's locations."""

    origin: Id
    destination: Id
    driver: Id | None = Field(default=None, description="Absent if the runs leave it to somebody whom we don't know.")
    departure: Time | None = Field(default=None, description="As the runs have it. It leaves no sooner.")
    arrival: Time | None = Field(default=None, description="The same. A late way home takes as long as planned.")
    just_in_time: bool = Field(default=False, description="It leaves as late as it can, and not as soon.")


class Allocation(Model):
    """Who has a trip, with the empty runs that belong to it."""

    vehicle: Id | None = Field(default=None, description="Absent if no vehicle has it.")
    drivers: tuple[Id | None, ...] = Field(
        default=(None,),
        description="For each part. Null is a driver whom we don't know; one who is not among the drivers is absent.",
    )
    before: tuple[EmptyRun, ...] = Field(default=(), description="Those that bring its vehicle to it.")
    after: tuple[EmptyRun, ...] = Field(default=(), description="Those that take its vehicle home.")


class Crewing(Allocation):
    """A trip's allocation in the plan in force, from which the search starts."""

    trip: Id
    route: Id | None = None
    reliefs: tuple[Relief, ...] = Field(default=(), description="They divide the trip into parts.")
    ordered: Allocation | None = Field(default=None, description="What drivers were told, if that is something else.")
    timetabled: Allocation | None = Field(default=None, description="What the runs have, if that is something else.")
    reverts: bool = Field(default=False, description="Changes of driver count from the runs, and not from the orders.")
    change_cost: Price | None = Field(default=None, description="In place of the problem's `driver_change_cost`.")
    latest: Time | None = Field(default=None, description="For a rescue: a departure after this costs `late_cost`.")
    late_cost: Price = 0

    @property
    def as_ordered(self) -> Allocation:
        return self.ordered or self

    @property
    def as_timetabled(self) -> Allocation:
        return self.timetabled or self

    @property
    def usual_drivers(self) -> tuple[str | None, ...]:
        """Those who drive its parts at no cost."""
        return (self.as_timetabled if self.reverts else self.as_ordered).drivers


class Stabling(Model):
    """Where a vehicle is to end its day."""

    vehicle: Id
    home: Id
    fetch_cost: Price = Field(default=0, description="Paid if it is left anywhere else.")
    may_stay: bool = Field(default=False, description="That is not paid unless it has been moved.")
    homeward: tuple[EmptyRun, ...] = Field(default=(), description="Those in force that come before any of its trips.")


class OtherWork(Model):
    """What a driver does with a vehicle that is not in the problem. Each minute that it is put off is a breach."""

    driver: Id
    origin: Id
    destination: Id
    departure: Time
    arrival: Time


class Absence(Model):
    """The driver starts nothing in this period. Only a trip that they have already may last into it."""

    driver: Id
    start: Time
    end: Time


class StaffedProblem(Document):
    """A plan costs what its vehicles cost, and what its drivers do."""

    kind: Literal["staffed"] = "staffed"
    fleet: VehicleProblem
    crewings: tuple[Crewing, ...] = Field(description="A trip that has none is in no run.")
    drivers: tuple[Driver, ...] = Field(
        description="As they stand after the work that can't be changed. `on_vehicle` is the one that they are with "
        "then, at a relief place too. `disturbance_cost` is paid if their work is not as ordered. The crewings say "
        "what that is, so `planned_tasks` and `ordered_tasks` are not used."
    )
    places: tuple[Place, ...] = Field(
        description="A location or stop that is in none is a place of its own: a relief place if it is a depot."
    )
    transfers: tuple[Transfer, ...] = ()
    stablings: tuple[Stabling, ...] = Field(
        default=(), description="A vehicle that has none makes for its `returns_to`, and may be left for nothing."
    )
    other_work: tuple[OtherWork, ...] = ()
    absences: tuple[Absence, ...] = ()
    with_own_driver: tuple[Id, ...] = Field(
        default=(),
        description="Vehicles with a driver whom we don't know. So is one that has such a driver on a trip in force, "
        "and any in a depot if no driver stands by.",
    )
    is_whole: bool = Field(default=True, description="False if it is a part of the day's, and so bounds nothing.")
    rules: LabourSettings = LabourSettings()
    driver_change_cost: Price = Field(default=100, description="For each part that has another than its usual driver.")
    overtime_cost_per_minute: Price = 1
    long_wait_cost: Price = Field(default=0, description="For each wait beyond the idle limit, in place of a breach.")
    margin_seconds: Amount = Field(
        default=0, description="The slack that a driver who is given new work should keep to every limit."
    )
    slack_cost_per_minute: Price = Field(default=0, description="For each minute of that margin that is used up.")
    breach_cost_per_minute: Price = 1_000_000

    @property
    def size(self) -> int:
        return self.fleet.size

    @cached_property
    def all_places(self) -> tuple[Place, ...]:
        """Those listed, one for each other location, and `ELSEWHERE`."""
        listed = {stop for place in self.places for stop in place.stops}
        depots = {depot.id for depot in self.fleet.depots} | {
            each.location for each in self.fleet.vehicles if each.depot
        }
        others = (
            Place(id=name, stops=(name,), relief=name in depots) for name in self.fleet.locations if name not in listed
        )
        return (*self.places, *others, Place(id=ELSEWHERE, stops=(ELSEWHERE,), relief=True))

    def crewing_of_each_trip(self) -> dict[str, Crewing]:
        """In the order of the trips."""
        given = {crewing.trip: crewing for crewing in self.crewings}
        holders = {trip: vehicle.id for vehicle in self.fleet.vehicles for trip in vehicle.planned_trips}
        return {
            trip.id: given.get(trip.id) or Crewing(trip=trip.id, vehicle=holders.get(trip.id))
            for trip in self.fleet.trips
        }

    def stabling_of_each_vehicle(self) -> dict[str, Stabling]:
        """But for those that may end anywhere."""
        homes = (Stabling(vehicle=each.id, home=each.returns_to) for each in self.fleet.vehicles if each.returns_to)
        return {each.vehicle: each for each in (*homes, *self.stablings)}

    def vehicles_with_own_driver(self) -> set[str]:
        found = {each.vehicle for each in self.crewing_of_each_trip().values() if each.vehicle and None in each.drivers}
        if not any(driver.stand_by for driver in self.drivers):
            found.update(vehicle.id for vehicle in self.fleet.vehicles if vehicle.depot is not None)
        return found.union(self.with_own_driver)

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        from reblock.solvers.crew.staffing.consistency import refuse_contradictions

        refuse_contradictions(self)
        return self

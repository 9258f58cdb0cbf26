"""A vehicle problem whose plan must have drivers. Times are seconds from the start of the service day."""

from typing import Literal, Self

from pydantic import Field, model_validator

from reblock.model.documents import Document, Id, Model
from reblock.model.settings.labour import LabourSettings
from reblock.solvers.crew.problem import Driver, Place, Transfer
from reblock.solvers.fields import Price, Time
from reblock.solvers.vehicles.problem import VehicleProblem

ELSEWHERE = "(on the road)"
"""The place of a driver who is left without a vehicle away from a relief place. It is the travel time from all."""


class Relief(Model):
    """A call in the middle of a trip at which drivers may change. A delay moves its times."""

    stop: Id
    arrival: Time
    departure: Time


class Approach(Model):
    """An empty run to a trip's start."""

    driver: Id
    departure: Time


class Crewing(Model):
    """Who has a trip in the plan in force."""

    trip: Id
    route: Id | None = None
    vehicle: Id | None = Field(default=None, description="Absent if no vehicle has it.")
    reliefs: tuple[Relief, ...] = Field(default=(), description="They divide the trip into parts.")
    drivers: tuple[Id | None, ...] = Field(
        default=(None,),
        description="For each part. Null is a driver whom we don't know; one who is not among the drivers is absent.",
    )
    approach: Approach | None = Field(default=None, description="If a driver was told to bring its vehicle.")
    is_relinked: bool = Field(default=False, description="Its vehicle comes to it otherwise than the runs have it.")
    ends_elsewhere: bool = Field(default=False, description="Its vehicle's work ends with it, off the usual place.")
    timetabled_vehicle: Id | None = Field(default=None, description="If it is not the one that has the trip.")
    timetabled_drivers: tuple[Id | None, ...] = Field(default=(), description="They have it if it goes back there.")

    def drivers_on(self, vehicle: str) -> tuple[str | None, ...] | None:
        """None if no plan has the trip on that vehicle."""
        if vehicle == self.vehicle:
            return self.drivers
        return self.timetabled_drivers if vehicle == self.timetabled_vehicle else None


class StaffedProblem(Document):
    """A plan costs what its vehicles cost, and its breaches. What drivers cost only decides between such plans."""

    kind: Literal["staffed"] = "staffed"
    fleet: VehicleProblem
    crewings: tuple[Crewing, ...] = Field(description="A trip that has none is in no run.")
    drivers: tuple[Driver, ...] = Field(
        description="As they stand after the work that is not in the problem. `on_vehicle` is the one that they are "
        "with then, at a relief place too. `planned_tasks` is not used."
    )
    places: tuple[Place, ...] = Field(
        description="A location or stop that is in none is a place of its own: a relief place if it is a depot."
    )
    transfers: tuple[Transfer, ...] = ()
    with_own_driver: tuple[Id, ...] = Field(
        default=(),
        description="Vehicles with no work in force, and a driver whom we don't know. If no driver stands by, every "
        "such vehicle in a depot is one.",
    )
    rules: LabourSettings = LabourSettings()
    driver_change_cost: Price = Field(default=100, description="For a part that leaves its vehicle's usual driver.")
    overtime_cost_per_minute: Price = 1
    breach_cost_per_minute: Price = 1_000_000

    @property
    def size(self) -> int:
        return self.fleet.size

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

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        from reblock.solvers.crew.staffing.consistency import refuse_contradictions

        refuse_contradictions(self)
        return self

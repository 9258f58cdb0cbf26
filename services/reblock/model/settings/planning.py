"""Settings for what a plan may do and what it costs. Most defaults are those of van Lieshout et al. (2018)."""

from typing import Annotated, Literal

from pydantic import Field

from reblock.model.settings.base import Section

Price = Annotated[float, Field(ge=0, le=1e6)]
Seconds = Annotated[int, Field(ge=0, le=86_400)]
Duration = Annotated[int, Field(ge=60, le=30 * 86_400)]


class CostSettings(Section):
    """What each kind of change costs. Only the ratios matter."""

    cancellation: Price = 2000
    """For each cancelled trip."""
    cancellation_per_minute: Annotated[float, Field(ge=0, le=1000)] = 5
    """Further, for each minute of a cancelled trip."""
    reassignment: Price = 500
    """For moving a trip, or an unbroken series of one block's trips, to another vehicle."""
    further_trip_in_series: Price = 1
    """For each trip of such a series after the first. It makes a series end as soon as its own vehicle is back."""
    order_withdrawn: Price = 500
    """Further, for each trip that is taken away again from a bus that it was given to, and that could still run it."""
    driver_disturbed: Price = 1200
    """For each bus driver whose trips are changed, and who has had no notice yet today. With a reassignment
    and a delay it should stay below a cancellation, or trips are cancelled while a bus stands idle."""
    delay_per_minute: Price = 10
    """For each minute that a trip leaves late."""
    no_rescue: Price = 100_000
    """For leaving stranded passengers without a back-up trip."""
    passenger_wait_per_minute: Price = 2
    """For each stranded passenger, where their number is known."""
    spare: Price = 1000
    """For calling out a spare, unless the fleet file says otherwise. Below `driver_disturbed`, spares go out first."""
    empty_running_per_minute: Price = 0
    """For running without passengers."""
    idling_per_minute: Price = 0
    """For waiting between trips."""
    driver_change: Price = 100
    """With runs: for each bus trip, or part of one, that goes to another driver than was told of it."""
    long_wait: Price = 1000
    """With runs: for each wait of a bus driver beyond `labour.max_driver_idle_seconds`."""
    slack_per_minute: Price = 60
    """With runs: for each minute of `rules.duty_margin_seconds` that new work takes from a bus driver."""
    vehicle_left_out: Price = 1500
    """With runs: for a bus that nobody takes to its depot. Keep it below a cancellation."""
    last_trip: Price | Literal["forbid"] = 20_000.0
    """Further, for cancelling a line's last trip in a direction. `forbid` does so only if no plan avoids it. For trams
    and for trains with units, this and the next are scaled from `cancellation` to their own price of one."""
    consecutive_cancellation: Price | Literal["forbid"] = 2500.0
    """Further, for cancelling two trips in a row on a line and direction; or `forbid`."""
    route_weights: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field(default_factory=dict)
    """Multiplies the cancellation and delay costs of a route, by `route_id`."""


class RuleSettings(Section):
    """What a plan may ask of vehicles and drivers."""

    max_delay_seconds: Seconds = 900
    """The longest that a plan delays a trip by choice."""
    max_carried_delay_seconds: Seconds = 3600
    """The longest delay that a late vehicle carries into its own trips."""
    notice_seconds: Seconds = 120
    """The time that a driver needs to take in a change."""
    min_layover_seconds: Seconds = 0
    """Rest after a trip. Where the timetable gives less, that holds."""
    max_overtime_seconds: Seconds = 3600
    """How much later than timetabled a vehicle may be back."""
    duty_margin_seconds: Seconds = 600
    """The slack that a bus driver who is given new work should keep to each labour limit, since lateness uses some."""
    release_seconds: Seconds = 300
    """A vehicle is taken to have gone this long after its last trip, even if it still sends positions."""
    rescue_within_seconds: Seconds = 1500
    """A back-up vehicle reaches stranded passengers within this time of the breakdown."""
    late_rescue_seconds: Seconds = 900
    """Where none can, the first that gets there is sent, up to this much later."""
    rescue_service_seconds: Seconds = 180
    """The time that they take to change vehicles."""
    split_trams_within_seconds: Seconds = 7200
    """A tram trip that leaves later than this after now, and after every known disruption, is planned as a whole."""
    detour_seconds: Seconds = 300
    """How much longer a bus takes if it goes round a blockage."""
    spare_call_out_seconds: Seconds = 600
    """The time that a spare needs to leave its depot, unless the fleet file says otherwise."""
    places: int = Field(default=70, gt=0, le=10_000)
    """Passenger places in a vehicle whose type doesn't say."""
    assumed_occupancy: float = Field(default=0.7, ge=0, le=1)
    """The load of a passing vehicle that reports none."""
    battery_reserve: float = Field(default=0.1, ge=0, lt=1)
    """The share of a battery that is never planned for."""


class EstimateSettings(Section):
    """How long a disruption is expected to last, where its report gives neither an end nor `expected_seconds`."""

    breakdown_seconds: Duration = 7200
    """Until a vehicle that has broken down is back."""
    blockage_seconds: Duration = 3600
    """Until a closed way is open again."""
    unit_failed_seconds: Duration = 14_400
    """Until a train unit is repaired."""
    driver_absent_seconds: Duration = 86_400
    """Until an absent driver is back."""
    extension_seconds: Duration = 1800
    """An estimate that runs out moves on by this, or doubles if that is more."""


class ReplanningSettings(Section):
    """When a new version is made."""

    lateness_threshold_seconds: Seconds = 600
    """Re-plan unasked when a vehicle's next trip will leave this much later than planned. 0 turns that off."""
    lateness_hysteresis_seconds: Seconds = 180
    """Lateness that has crossed the threshold counts as over once it is this far below."""
    lateness_persists_seconds: Seconds = 120
    """How long it must last first."""
    min_gain: Price = 500
    """What a change of work must save, where no disruption calls for it."""
    unknown_vehicle_wait_seconds: Seconds = 60
    """How long a disruption waits for its vehicle to be seen before it becomes a dead letter."""
    max_disruptions: int = Field(default=5000, gt=0)
    """The most disruptions that can be open or waiting, and a tenth of the most reports held. One can always be
    ended."""


class SolverSettings(Section):
    """The time that the solver gets."""

    deadline_seconds: float = Field(default=1, gt=0, le=3600)
    """For the first answer."""
    improve_seconds: float = Field(default=10, ge=0, le=3600)
    """For a second look at a plan that is not proved optimal. 0 turns that off."""
    alternatives_seconds: float = Field(default=5, gt=0, le=3600)
    """For a set of alternatives."""
    work_limit: int | None = Field(default=None, ge=1)
    """Rounds of search in place of `deadline_seconds`, and in proportion for the others. Runs then repeat exactly."""
    method: str = "default"
    """The method, by name. A problem that it can't model goes to the default."""
    threads: int = Field(default=1, ge=1, le=64)
    """For each solve."""
    seed: int = Field(default=0, ge=0)
    """Of the search's random choices."""

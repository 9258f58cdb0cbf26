"""The labour rules. The defaults are the Dutch tram rules of van Huizen (2020), sections 6.2 and 6.3."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from reblock.model.settings.base import Section
from reblock.model.settings.planning import Price, Seconds

NO_LIMIT = 86_400
DUTCH_TRAMS, FROM_THE_RUNS = "nl-tram", "from-runs"

_Split = Annotated[tuple[Annotated[int, Field(ge=60, le=NO_LIMIT)], ...], Field(min_length=1, max_length=3)]


class Agreement(Section):
    """Limits that a plan may exceed at a price. Each is measured as the law's limit of the same name is."""

    cost_per_minute: Price = 100
    """For each minute beyond one of them."""
    max_stretch_seconds: Seconds = NO_LIMIT
    max_driving_stretch_seconds: Seconds = NO_LIMIT
    max_driving_seconds: Seconds = NO_LIMIT
    max_work_seconds: Seconds = NO_LIMIT
    max_work_until_last_drive_seconds: Seconds = NO_LIMIT
    max_spread_seconds: Seconds = NO_LIMIT
    max_overtime_seconds: Seconds = NO_LIMIT
    min_rest_seconds: Seconds = 0


class LabourSettings(Section):
    """The rules that drivers' work, and trams' waiting, must keep. A limit of 86400 is none.

    With runs loaded, a rule set takes the place of these defaults, and what you set here takes the place of its values.
    """

    based_on: str | None = Field(default=None, min_length=1)
    """The rule set: `nl-tram`, `eu-561`, `de-line`, `gb-domestic`, `us-395` or a file. By default, the runs' own."""
    name: str | None = Field(default=None, min_length=1, max_length=100)
    """What plans call these rules. By default it is the rule set's name."""
    breaks: int = Field(default=2, ge=0, le=10)
    """The breaks that a long duty must have."""
    break_seconds: Seconds = 900
    """The shortest pause, at a relief point, that counts as a break."""
    long_duty_seconds: Seconds = 21_600
    """A duty of at least this length is long."""
    max_stretch_seconds: Seconds = 15_300
    """The longest work without a break."""
    break_time: tuple[tuple[Seconds, Seconds], ...] = Field(default=(), max_length=2)
    """Pairs of seconds: after more work than the first, a day's breaks must add up to the second."""
    max_driving_stretch_seconds: Seconds = NO_LIMIT
    """The most driving without a driving break."""
    driving_breaks: tuple[_Split, ...] = Field(default=((1800,),), min_length=1, max_length=3)
    """The ways to take a driving break, each as the least seconds of its parts, in their order."""
    driving_per_pause: int = Field(default=0, ge=0, le=60)
    """If it is 6, pauses that add up to a sixth of the driving do in place of driving breaks. 0 turns that off."""
    pauses_per_stretch: bool = False
    """That share is counted since the last driving break, and not over the whole day."""
    short_pauses_seconds: Seconds = 0
    """A stretch with this much in pauses may have any amount of driving. 0 turns that off."""
    short_pauses_within_seconds: Seconds = NO_LIMIT
    """The longest that such a stretch may last."""
    shortest_pause_seconds: Seconds = 0
    """A shorter pause counts toward neither of those."""
    max_driving_seconds: Seconds = NO_LIMIT
    """The most driving in a day."""
    max_work_seconds: Seconds = NO_LIMIT
    """The most work in a day, which is its spread less its breaks."""
    max_work_until_last_drive_seconds: Seconds = NO_LIMIT
    """After this much work, a driver may do only other work than driving."""
    max_spread_seconds: Seconds = NO_LIMIT
    """The longest from a day's first sign-on to its last sign-off."""
    min_rest_seconds: Seconds = 0
    """The shortest rest before the next day's duty, where the roster has one."""
    agreement: Agreement | None = None
    """Tighter limits that a plan may exceed at a price, as a table with `cost_per_minute` and any of the limits."""
    max_overtime_seconds: Seconds = 3600
    """How much later than planned a driver may sign off, over all parts of a duty."""
    travel_seconds: Seconds = 2700
    """A driver's way from one relief point to another."""
    max_driver_idle_seconds: Seconds = 3600
    """The longest that a driver waits between two pieces of work."""
    max_tram_idle_seconds: Seconds = 900
    """The longest that a tram stands at a stop that is no relief point."""
    max_tram_idle_at_relief_seconds: Seconds = 3600
    """The same at a relief point. At a depot there is no limit."""
    max_late_to_depot_seconds: Seconds = 3600
    """How much later than planned a tram may end its day."""

    def over(self, base: "LabourSettings") -> "LabourSettings":
        """The values that were set here, and those of `base` for all the rest."""
        own = self.model_dump(exclude_unset=True, exclude={"based_on"})
        if base.agreement is not None and self.agreement is not None:
            own["agreement"] = base.agreement.model_dump() | own["agreement"]
        return LabourSettings.model_validate(base.model_dump() | own)

    @property
    def is_whole(self) -> bool:
        """Every value is set, as it is once a rule set has been read, so the runs have nothing to add."""
        return self.model_fields_set == type(self).model_fields.keys()

    @property
    def counts_hours(self) -> bool:
        """Whether any rule needs a driver's whole day, and not only the spell that they are in."""
        return bool(self.break_time) or any(
            each.min_rest_seconds
            or min(
                each.max_driving_stretch_seconds,
                each.max_driving_seconds,
                each.max_work_seconds,
                each.max_work_until_last_drive_seconds,
                each.max_spread_seconds,
            )
            < NO_LIMIT
            for each in (self, self.agreement or self)
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        totals = [total for _, total in sorted(self.break_time)]
        if totals != sorted(totals):
            raise ValueError("break_time: more work can't need less time in breaks")
        return self


NO_RULES = LabourSettings(breaks=0, max_stretch_seconds=NO_LIMIT, max_driver_idle_seconds=NO_LIMIT)
"""What a rule set starts from."""

"""Settings for the report that is made from the record."""

from pydantic import Field

from reblock.model.settings.base import Section


class ReportSettings(Section):
    """How the report measures punctuality."""

    early_seconds: int = Field(default=150, ge=0)
    """A departure is on time from this long before its timetabled time."""
    late_seconds: int = Field(default=300, ge=0)
    """A departure is on time until this long after its timetabled time."""
    frequent_departures_per_hour: int = Field(default=5, ge=2)
    """Excess wait is measured where and while a line has at least this many departures an hour."""

"""Every setting, with its default."""

from reblock.domain.settings.base import Section
from reblock.domain.settings.timetable import TimetableSettings
from reblock.domain.settings.tracking import TrackingSettings


class Settings(Section):
    timetable: TimetableSettings = TimetableSettings()
    tracking: TrackingSettings = TrackingSettings()

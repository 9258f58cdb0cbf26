"""Plans for trains that are made of units: the timetable is adjusted first, and then the units are rescheduled."""

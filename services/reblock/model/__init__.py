"""The timetable, fleet, runs, track and settings as frozen values, and the few helpers that every package shares."""

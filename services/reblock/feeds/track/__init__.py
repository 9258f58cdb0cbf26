"""Where vehicles can turn, wait and change drivers: inferred from the timetable, and corrected by a track file."""

from reblock.feeds.track.building import build_track
from reblock.feeds.track.file import TrackFile, read_track_file

__all__ = ["TrackFile", "build_track", "read_track_file"]

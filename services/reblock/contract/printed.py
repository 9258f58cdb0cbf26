"""What the commands that try the service out print with `--json`."""

from datetime import datetime

from reblock.model.documents import Document


class WrittenCity(Document):
    """The paths of what `reblock sample-city` wrote."""

    feed: str
    fleet: str
    runs: str
    track: str


class DriveEvent(Document):
    """Something that happened to the vehicles of `reblock drive`."""

    at: datetime
    text: str

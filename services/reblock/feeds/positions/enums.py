"""What we take GTFS-Realtime's enums to mean. Exports write them by name or by number."""

from reblock.model.positions import StopStatus, TripRelation

STOP_STATUSES = {
    "INCOMING_AT": StopStatus.INCOMING,
    "STOPPED_AT": StopStatus.STOPPED,
    "IN_TRANSIT_TO": StopStatus.IN_TRANSIT,
}
STOP_STATUS_BY_NUMBER = dict(enumerate(STOP_STATUSES.values()))

OCCUPANCIES = {
    "EMPTY": 0.0,
    "MANY_SEATS_AVAILABLE": 0.25,
    "FEW_SEATS_AVAILABLE": 0.5,
    "STANDING_ROOM_ONLY": 0.75,
    "CRUSHED_STANDING_ROOM_ONLY": 0.95,
    "FULL": 1.0,
    "NOT_ACCEPTING_PASSENGERS": 1.0,
    "NO_DATA_AVAILABLE": None,
    "NOT_BOARDABLE": None,
}
OCCUPANCY_BY_NUMBER = dict(enumerate(OCCUPANCIES.values()))

# A vehicle that still names a cancelled trip is that block's vehicle all the same.
RELATIONS = {
    "SCHEDULED": None,
    "ADDED": TripRelation.EXTRA,
    "UNSCHEDULED": None,
    "CANCELED": None,
    "REPLACEMENT": TripRelation.MODIFIED,
    "DUPLICATED": TripRelation.EXTRA,
    "DELETED": None,
    "NEW": TripRelation.EXTRA,
}
RELATION_BY_NUMBER = dict(zip((0, 1, 2, 3, 5, 6, 7, 8), RELATIONS.values(), strict=True))

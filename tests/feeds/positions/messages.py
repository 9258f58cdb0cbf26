from google.transit import gtfs_realtime_pb2

NOW = 1_762_462_980
"""2025-11-06T17:03:00-04:00"""


def vehicle(vehicle_id="bus", **fields):
    usual = {"vehicle": {"id": vehicle_id}, "timestamp": NOW - 10, "position": {"latitude": 44.5, "longitude": -63.5}}
    return {"id": f"entity-{vehicle_id}", "vehicle": {k: v for k, v in (usual | fields).items() if v is not None}}


def message(*entities, **header):
    header = {"gtfs_realtime_version": "2.0", "timestamp": NOW} | header
    return gtfs_realtime_pb2.FeedMessage(header=header, entity=entities).SerializePartialToString()

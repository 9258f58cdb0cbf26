"""Problems in, solutions out. Nothing here knows of GTFS or Kafka."""

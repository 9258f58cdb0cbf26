"""Reading and writing the formats that operators have: GTFS, GTFS-Realtime, AVL, TODS and plain tables."""

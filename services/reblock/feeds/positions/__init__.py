"""Vehicle positions as GTFS-Realtime, AVL JSON or a CSV export. Whatever is mended or dropped is counted."""

from reblock.feeds.positions.avl import AvlReport, decode_avl
from reblock.feeds.positions.files import read_positions
from reblock.feeds.positions.gtfs_realtime import decode_gtfs_realtime

__all__ = ["AvlReport", "decode_avl", "decode_gtfs_realtime", "read_positions"]

"""Vehicle positions, in files and messages of several formats. Whatever is mended or dropped is counted."""

from reblock.feeds.positions.formats import FORMATS
from reblock.feeds.positions.formats.avl import AvlReport, decode_avl
from reblock.feeds.positions.formats.gtfs_realtime import decode_gtfs_realtime
from reblock.feeds.positions.reading import decode_positions, read_positions

__all__ = ["FORMATS", "AvlReport", "decode_avl", "decode_gtfs_realtime", "decode_positions", "read_positions"]

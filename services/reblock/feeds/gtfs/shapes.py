"""Reads `shapes.txt`, when a shape is first asked for."""

from itertools import pairwise
from threading import Lock

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reblock.feeds.gtfs.source import Source
from reblock.model.errors import InputError

_FILE = "shapes.txt"


class Shapes:
    """A feed works without shapes, so a fault in them is counted and never raised."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._lock = Lock()
        self._points: dict[str, NDArray[np.float64]] | None = None

    def points(self, shape_id: str | None) -> NDArray[np.float64] | None:
        """Rows of latitude and longitude; None unless the feed gives this shape two or more."""
        if shape_id is None:
            return None
        with self._lock:
            if self._points is None:
                self._points = self._read()
        return self._points.get(shape_id)

    def _read(self) -> dict[str, NDArray[np.float64]]:
        try:
            table = self._source.take(_FILE, ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"])
        except InputError as error:
            self._source.repairs.add(_FILE, "files that can't be read, replaced by straight lines", str(error))
            return {}
        rows = pl.DataFrame(
            {
                "shape": table.text("shape_id"),
                "sequence": table.numbers("shape_pt_sequence", strict=False),
                "latitude": table.numbers("shape_pt_lat", strict=False),
                "longitude": table.numbers("shape_pt_lon", strict=False),
            }
        )
        north, east = rows["latitude"].abs(), rows["longitude"].abs()
        on_earth = ((north <= 90) & (east <= 180) & (north + east > 0)).fill_null(False)
        usable = on_earth & rows["shape"].is_not_null() & rows["sequence"].is_not_null()
        self._source.drop(_FILE, table, ~usable, "points with no usable position or sequence")
        rows = rows.filter(usable).sort("shape", "sequence", maintain_order=True)
        points = rows.select("latitude", "longitude").to_numpy()
        bounds = [*rows["shape"].is_first_distinct().arg_true(), len(rows)]
        return {rows["shape"][start]: points[start:end] for start, end in pairwise(bounds) if end - start > 1}

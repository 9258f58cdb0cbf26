#!/bin/sh
# Numba reads a cache only where it may also write, so the image's compiled solver is copied to such a place.
cp -R "$(dirname "$0")/../numba-cache/." "$NUMBA_CACHE_DIR" ||
  echo "reblock: $NUMBA_CACHE_DIR can't be written, so the solver is compiled at every start; mount a tmpfs on /tmp" >&2
exec reblock "$@"

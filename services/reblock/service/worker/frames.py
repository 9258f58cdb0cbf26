"""How a worker and its solver processes frame what they send each other: a kind and a length, then the bytes."""

from struct import Struct

HEADER = Struct("!BQ")
READY, REQUEST, SOLVED, FAILED = range(4)

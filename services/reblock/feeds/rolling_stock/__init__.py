"""Reads and writes the plain files for train units, their planned compositions, stations and demand."""

from reblock.feeds.rolling_stock.reading import read_rolling_stock

__all__ = ["read_rolling_stock"]

"""Buses with drivers: the vehicle plan at its own costs, and a legal driver for all of it."""

"""Simulated days, summed up for people."""

"""Drivers in the live day: what each has done, is due to do, and is told."""

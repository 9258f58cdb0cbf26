"""Faults in reports that show only against the network or the fleet's state: one to a file."""

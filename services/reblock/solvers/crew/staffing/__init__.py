"""Buses with their drivers. A plan gives every trip a vehicle, and every trip and every empty run a driver."""

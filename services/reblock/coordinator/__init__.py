"""Owns a network's state and decides what is published."""

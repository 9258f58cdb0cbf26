"""Decodes and validates what arrives, and turns it into events."""

"""Trams and their drivers, rescheduled together within the labour rules (van Huizen, 2020)."""

"""Cuts vehicles' work into drivers' spells and duties."""

"""Real-time disruption recovery for public transport."""

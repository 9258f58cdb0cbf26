"""What simulated vehicles and drivers are made of, and what they run on. Nothing here knows of plans."""

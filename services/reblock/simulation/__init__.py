"""The sample city and its simulated vehicles."""

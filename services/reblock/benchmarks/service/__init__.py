"""Measures the running service: latency, takeover, load and growth."""

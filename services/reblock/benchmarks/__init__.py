"""Generated cases and the measurements behind the documented figures."""

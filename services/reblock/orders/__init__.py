"""What people are told: which changes are due, the notices to crews, and the feeds for riders."""

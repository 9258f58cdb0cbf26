"""From live state to a problem, and from its solution to a checked plan."""

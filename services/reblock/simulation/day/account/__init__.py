"""The simulator's own account of a day. It shares no code with the planner or its checkers."""

"""The reblock command."""

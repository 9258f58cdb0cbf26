"""Logs, Prometheus metrics and readiness."""

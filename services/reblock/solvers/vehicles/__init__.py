"""The vehicle rescheduling problem: its model, solvers and checker."""

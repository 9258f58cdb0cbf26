"""The rolling stock rescheduling problem: its model, solvers and checker."""

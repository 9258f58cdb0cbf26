"""The coordinator's state and its deterministic step. Nothing here knows of Kafka, clocks or files."""

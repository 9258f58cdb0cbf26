"""Wires ingest, coordinator and worker together: on Kafka, or in one process without it."""

"""The coordinator role, which runs the core on Kafka and stores its state."""

"""The running service: its roles, and how they use Kafka and HTTP."""

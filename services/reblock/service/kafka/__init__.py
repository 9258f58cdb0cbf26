"""Topics, clients and transactions on Kafka."""

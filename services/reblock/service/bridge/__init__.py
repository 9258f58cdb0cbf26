"""Gets data into Kafka and out of it: positions from a URL, messages by hand, and plans as they come."""

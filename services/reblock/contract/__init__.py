"""What other people rely on, written out from the code: schemas, topics, permissions and settings."""

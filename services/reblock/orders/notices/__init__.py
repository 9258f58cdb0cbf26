"""What a new version tells those whose work it changes."""

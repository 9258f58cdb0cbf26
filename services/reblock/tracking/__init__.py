"""From positions to where each vehicle is, and when and where it is next free."""

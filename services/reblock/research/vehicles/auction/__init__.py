"""The auction algorithms of Li, Mirchandani and Borenstein (2007)."""

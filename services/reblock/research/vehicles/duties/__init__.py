"""What the two heuristics of Dávid and Krész share: a schedule of duties that they change one trip at a time."""

"""What the pages draw, worked out from the timetable and a plan."""

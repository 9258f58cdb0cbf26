"""What is known to have happened: tracking, reports of disruptions, and what was run. No solver writes here."""

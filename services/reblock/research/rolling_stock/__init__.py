"""The methods of the literature, selectable by name."""

"""Published methods, selectable by name beside the default."""

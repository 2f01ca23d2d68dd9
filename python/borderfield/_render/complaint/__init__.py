"""A complaint as the draft of a report, and as data."""

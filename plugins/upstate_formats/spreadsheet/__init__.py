"""A fault tree in a table."""

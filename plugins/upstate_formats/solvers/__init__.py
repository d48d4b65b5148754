"""Formats in which other tools can solve a model: at its mission time, and with fixed data."""

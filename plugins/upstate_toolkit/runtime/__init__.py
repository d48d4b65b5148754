"""Races, threads and processes."""

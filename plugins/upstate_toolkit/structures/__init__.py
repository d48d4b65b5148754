"""Algorithms on numbered gates: simplifying, independent modules, encodings and orders."""

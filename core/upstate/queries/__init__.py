"""What each question means.

Each file has a query's formula, what it needs of the lowering, its result, and its plain answer by
enumeration. A plugin's `Route` gives the same answer faster.
"""

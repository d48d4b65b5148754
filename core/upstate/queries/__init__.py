"""The questions, one a file. Each is written once, against capabilities."""

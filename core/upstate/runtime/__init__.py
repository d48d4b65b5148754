"""How work runs: limits, races, threads and processes. Nothing here knows of reliability."""

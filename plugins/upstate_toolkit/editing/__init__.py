"""Changes to a written model: tables of data, choices, what-ifs and flags."""

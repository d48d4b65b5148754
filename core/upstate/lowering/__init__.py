"""From the model as it was written to static gates over independent variables."""

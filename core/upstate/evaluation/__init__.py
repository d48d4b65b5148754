"""What every query stands on: the question, the compiled model, its inputs and its levels."""

"""What a backend and a conversion are, and how an installed backend is found by its name."""

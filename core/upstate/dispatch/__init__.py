"""Finding backends, choosing among them, and running them."""

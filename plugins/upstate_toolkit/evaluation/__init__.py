"""What the fast routes stand on: the question, the compiled model, and passes over it."""

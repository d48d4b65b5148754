"""What a backend, a conversion and a route are, and how each is found."""

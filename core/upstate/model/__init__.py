"""What an engineer describes: frozen values, with no analysis in them."""

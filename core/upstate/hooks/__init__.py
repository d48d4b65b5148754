"""What plugins can provide, and the registry of what they do. Every other layer may ask it."""

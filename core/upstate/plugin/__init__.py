"""What the author of a plugin needs beyond `upstate` itself."""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)

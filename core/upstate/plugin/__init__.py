"""What a plugin needs beyond `upstate` itself. The built-in plugins use nothing else."""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)

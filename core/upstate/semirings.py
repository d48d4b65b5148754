"""The semirings of `upstate.closure`, which the plugin `upstate_toolkit` provides."""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)

"""The changes that logic derivatives look for, which the plugin `upstate_analysis` provides."""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)

"""The conformance suite for backends, which the plugin `upstate_testing` provides."""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)

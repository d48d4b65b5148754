"""The conformance suite for backends, and the random models that it uses."""

from upstate.testing.conformance import Conformance
from upstate.testing.models import random_multistate, random_network, random_system

__all__ = ["Conformance", "random_multistate", "random_network", "random_system"]

"""The conformance suite for backends, and the random models that it uses."""

from upstate_testing.conformance import Conformance
from upstate_testing.models import random_multistate, random_network, random_system

__all__ = ["Conformance", "random_multistate", "random_network", "random_system"]

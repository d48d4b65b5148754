"""Seeded random models."""

import random

from hypothesis import strategies as st

import upstate
from upstate import Component
from upstate.testing import random_multistate, random_network, random_system

__all__ = ["as_toml", "random_multistate", "random_network", "random_system", "seeds", "tangle"]

seeds = st.integers(0, 2**32)


def tangle(variables, gates, seed=0):
    """A model with no structure to exploit: too hard for every method when it is large."""
    rng = random.Random(seed)
    parts = [Component(f"c{i}", reliability=0.9) for i in range(variables)]
    return upstate.from_cuts(rng.sample(parts, 3) for _ in range(gates))


def as_toml(system):
    """The model file of a `tangle`."""
    cuts = [[part.name for part in cut.inputs] for cut in system.inputs]
    names = sorted({name for cut in cuts for name in cut})
    parts = "".join(f"{name} = {{ reliability = 0.9 }}\n" for name in names)
    return f"[components]\n{parts}[modules]\ntop = {{ cuts = {cuts} }}\n"

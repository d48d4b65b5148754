"""Seeded random models."""

import random

from hypothesis import strategies as st

import upstate
from upstate import Component

seeds = st.integers(0, 2**32)


def random_component(rng, name):
    kind = rng.choice(["reliability", "unreliability"])
    value = rng.choice([rng.random(), rng.random(), 10 ** -rng.uniform(1, 12)])
    return Component(name, **{kind: rng.choice([0, 1]) if rng.random() < 0.05 else value})


def random_system(seed, coherent=False, size=8):
    """Gates of every kind over shared inputs, some of them named."""
    rng = random.Random(seed)
    pool = [random_component(rng, f"c{i}") for i in range(rng.randint(2, size))]
    unused = list(pool)
    if rng.random() < 0.1:
        pool += [upstate.ALWAYS_UP, upstate.ALWAYS_DOWN]
    kinds = ["and", "or"] * 4 + ["vote"] * 2 + ([] if coherent else ["not", "xor", "between"])
    sharing = rng.random()
    gates = rng.randint(1, size + 4)
    while gates > 0 or len(unused) > 1:
        gates -= 1
        rng.shuffle(unused)
        inputs = [
            unused.pop() if unused and (gates < 0 or rng.random() > sharing) else rng.choice(pool)
            for _ in range(rng.randint(2, 4))
        ]
        low = rng.randint(0 if rng.random() < 0.1 else 1, len(inputs))
        match rng.choice(kinds):
            case "and":
                gate = upstate.all_of(*inputs)
            case "or":
                gate = upstate.any_of(*inputs)
            case "vote":
                gate = upstate.at_least(low, *inputs)
            case "not":
                gate = upstate.all_of(~inputs[0], *inputs[1:])
            case "xor":
                gate = upstate.odd_of(*inputs)
            case "between":
                gate = upstate.between(low, rng.randint(low, len(inputs)), *inputs)
        pool.append(gate.named(f"m{len(pool)}") if rng.random() < 0.5 else gate)
        unused.append(pool[-1])
    return pool[-1]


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

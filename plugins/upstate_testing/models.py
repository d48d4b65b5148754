"""Small seeded models that have every kind of gate, and probabilities of every size."""

from __future__ import annotations

import random
from typing import Any

import upstate
from upstate import Block, Component


def _component(rng: random.Random, name: str) -> Component:
    kind = rng.choice(["reliability", "unreliability"])
    value = rng.choice([rng.random(), rng.random(), 10 ** -rng.uniform(1, 12)])
    data: dict[str, Any] = {kind: rng.choice([0, 1]) if rng.random() < 0.05 else value}
    return Component(name, **data)


def random_system(seed: int, coherent: bool = False, size: int = 8) -> Block:
    """A small binary system with gates of every kind, shared inputs, and some named modules.

    Args:
        seed: The same seed gives the same system.
        coherent: Whether to leave out the gates that negate.
        size: The largest number of components.

    >>> system = random_system(seed=1, coherent=True)
    >>> upstate.compare(system, ["obdd", "enumeration"], cross_check=False).agree
    True
    """
    rng = random.Random(seed)
    pool: list[Block] = [_component(rng, f"c{i}") for i in range(rng.randint(2, size))]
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


def random_network(seed: int, size: int = 9) -> Block:
    """A small network. It may have arcs, failing nodes, shared components and inner networks.

    Args:
        seed: The same seed gives the same network.
        size: The largest number of components.

    >>> network = random_network(seed=1)
    >>> a, b = (upstate.reliability(network, name).reliability for name in ("obdd", "enumeration"))
    >>> abs(a - b) < 1e-12
    True
    """
    rng = random.Random(seed)
    made: list[Block] = []

    def need() -> Block:
        roll = rng.random()
        if made and (len(made) >= size or roll < sharing):
            return rng.choice(made)
        made.append(_component(rng, f"c{len(made)}"))
        if roll > 0.95:
            return upstate.network([(0, 1, made[-1]), (0, 2, need()), (2, 1, need())], [0, 1])
        return made[-1] | need() if roll > 0.9 else made[-1]

    sharing, arcs = rng.choice([0, 0, 0.2]), rng.choice([0, 0, 0.5, 1])
    count = rng.randint(2, 6)
    pairs = [(rng.randrange(i), i) for i in range(1, count)]
    pairs += [(rng.randrange(count), rng.randrange(count)) for _ in range(rng.randint(1, 6))]
    failing = {node: need() for node in range(count) if seed % 3 == 0 and rng.random() < 0.4}
    links = [(a, b, {"component": need(), "directed": rng.random() < arcs}) for a, b in pairs]
    terminals = rng.choice(["all", rng.sample(range(count), rng.randint(1, min(3, count)))])
    require = rng.choice(["all", "all", "any"])
    network = upstate.network(links, terminals, source=0, require=require, nodes=failing)
    return network.named("net") & need() if rng.random() < 0.2 else network


def random_multistate(seed: int, monotone: bool = False, size: int = 4) -> Block:
    """A small system whose components have from two to four states. It has binary gates too.

    Args:
        seed: The same seed gives the same system.
        monotone: Whether a better state of a component never makes the system worse.
        size: The largest number of components.

    >>> system = random_multistate(seed=1, size=3)
    >>> all(2 <= part.states <= 4 for part in system.walk() if isinstance(part, Component))
    True
    """
    rng = random.Random(seed)
    pool: list[Block] = []
    for i in range(rng.randint(2, size)):
        weights = [rng.choice([0, 1e-9, 1, 1, 2, 3, 5]) for _ in range(rng.randint(1, 3))] + [1]
        rng.shuffle(weights)
        pool.append(Component(f"c{i}", states=[weight / sum(weights) for weight in weights]))
    unused = list(pool)
    while len(unused) > 1 or len(pool) < 6:
        inputs = [
            unused.pop(0) if unused and rng.random() < 0.7 else rng.choice(pool)
            for _ in range(rng.randint(2, 4))
        ]
        binary = [each >= rng.randint(1, each.states - 1) for each in inputs]
        rule = (lambda x, y: min(3, x * y)) if monotone else (lambda x, y: (x + 2 * y) % 3)
        options = [
            upstate.minimum(*inputs),
            upstate.maximum(*inputs),
            upstate.minimum(upstate.total(*inputs), upstate.constant(3)),
            upstate.at_least(2, *inputs),
            upstate.maximum(upstate.function(rule, *inputs[:2]), *inputs[2:]),
            upstate.total(binary[0] & binary[1], upstate.any_of(*binary[1:])),
            upstate.network([(0, 1, binary[0]), (1, 2, binary[1]), (0, 2, binary[-1])]),
        ]
        pool.append(rng.choice(options).named(f"m{len(pool)}"))
        unused.append(pool[-1])
    return pool[-1]

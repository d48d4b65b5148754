"""Seeded random models, for tests and for comparing algorithms."""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import count, pairwise

from upstate.errors import ModelError
from upstate.model.blocks import Block, Component, Module
from upstate.model.gates import fault_gate
from upstate.model.multistate import maximum, minimum
from upstate.model.network import network
from upstate.model.ops import Op

__all__ = ["block_design", "fault_tree", "grid", "min_max", "series_parallel"]


def series_parallel(
    components: int,
    *,
    states: int | Sequence[int] = 2,
    ways: int = 2,
    splits: Sequence[int] = (),
    seed: int = 0,
    named: bool = False,
) -> Block:
    """A tree of random series and parallel modules (Mrena, algorithm 4.1 and section 4.2.2).

    Args:
        components: How many there are.
        states: How many each has; or several numbers, of which each draws one.
        ways: The inputs of a module, where it has so many components.
        splits: A module gives its first input one part in so many of its components, by one of
            these numbers at random. By default all inputs get the same.
        seed: The same seed gives the same result.
        named: Whether the modules get names.
    """
    rng, numbers = _random(seed, components), count()
    if min([ways, *splits]) < 2:
        raise ModelError("a module is split in two ways or more")

    def tree(size: int) -> Block:
        if size == 1:
            return _component(rng, f"x{next(numbers)}", states)
        combine, sizes = rng.choice([minimum, maximum]), list[int]()
        for left in range(min(ways, size), 1, -1):
            parts = max(left, rng.choice(splits)) if splits and not sizes else left
            sizes.append(max(1, (size - sum(sizes)) // parts))
        module = combine(*map(tree, [*sizes, size - sum(sizes)]))
        return module.named(f"m{next(numbers)}") if named else module

    return tree(components)


def min_max(
    components: int, terms: int, term_size: int, *, states: int | Sequence[int] = 2, seed: int = 0
) -> Block:
    """The maximum of minima of random components (Mrena, section 4.1.1).

    Args:
        components: How many there are.
        terms: How many minima there are.
        term_size: The components in each.
        states: How many each has; or several numbers, of which each draws one.
        seed: The same seed gives the same result.
    """
    rng = _random(seed, min(terms, term_size, components - term_size + 1))
    parts = [_component(rng, f"x{i}", states) for i in range(components)]
    return maximum(*(minimum(*rng.sample(parts, term_size)) for _ in range(terms)))


def fault_tree(events: int, *, sharing: float = 0.2, negation: float = 0.0, seed: int = 0) -> Block:
    """Gates over all the events. `sharing` is the chance that an input is used elsewhere too, and
    `negation` that it is negated.

    Args:
        events: How many there are.
        seed: The same seed gives the same result.
    """
    rng = _random(seed, events)
    pool: list[Block] = [
        Component(f"e{i}", unreliability=float(f"{10 ** rng.uniform(-4, -1):.2g}"))
        for i in range(events)
    ]
    unused = list(pool)
    while len(unused) > 1:
        inputs = [
            unused.pop(rng.randrange(len(unused)))
            for _ in range(min(len(unused), rng.randint(2, 4)))
        ]
        inputs += [rng.choice(pool) for _ in inputs if rng.random() < sharing]
        inputs = [~each if rng.random() < negation else each for each in dict.fromkeys(inputs)]
        op = rng.choice([Op.OR, Op.OR, Op.AND, Op.AND, *[Op.ATLEAST] * (len(inputs) > 2)])
        pool.append(
            fault_gate(op, tuple(inputs), 2 if op is Op.ATLEAST else None).named(f"g{len(pool)}")
        )
        unused.append(pool[-1])
    return unused[0]


def block_design(components: int, *, least_reliability: float = 0.8, seed: int = 0) -> Block:
    """Random pairs joined in series or in parallel, of components that are built or left out, at
    a cost from 0 to 100 (Hadzic and Simonis, section VI.B).

    Args:
        components: How many there are.
        least_reliability: That of the worst component.
        seed: The same seed gives the same result.
    """
    rng = _random(seed, components)
    nodes: list[Block] = []
    for i in range(components):
        reliability, cost = rng.uniform(least_reliability, 1), rng.uniform(0, 100)
        nodes.append(Component(f"x{i}", reliability=reliability, cost=cost, copies=(0, 1)))
    while len(nodes) > 1:
        pair = [nodes.pop(rng.randrange(len(nodes))) for _ in range(2)]
        nodes.append(rng.choice([minimum, maximum])(*pair))
    return nodes[0]


def grid(
    rows: int, columns: int, *, reliability: float = 0.9, corners: bool = False, seed: int = 0
) -> Module:
    """A grid network with its links shuffled: all-terminal, or between opposite `corners`.

    Args:
        rows: Of nodes.
        columns: Of nodes.
        reliability: That of each link.
        seed: The same seed gives the same result.
    """
    lines = [[f"n{row * columns + column}" for column in range(columns)] for row in range(rows)]
    links = [link for line in (*lines, *zip(*lines, strict=True)) for link in pairwise(line)]
    _random(seed, len(links)).shuffle(links)
    terminals = [lines[0][0], lines[-1][-1]] if corners else "all"
    return network(links, terminals, link_reliability=reliability).named("grid")


def _random(seed: int, size: int) -> random.Random:
    if size < 1:
        raise ModelError("a random model needs at least one component")
    return random.Random(seed)


def _component(rng: random.Random, name: str, states: int | Sequence[int]) -> Component:
    states = rng.choice(states) if isinstance(states, Sequence) else states
    weights = [rng.randint(1, 9) for _ in range(states)]
    return Component(name, states=[weight / sum(weights) for weight in weights])

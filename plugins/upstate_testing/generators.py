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
        components: The number of components.
        states: The number of states of each component, or several numbers to draw from.
        ways: The number of inputs of a module, if it has that many components.
        splits: Numbers to draw from. With n drawn, a module gives its first input 1/n of its
            components. By default all inputs get equally many.
        seed: The same seed gives the same system.
        named: Whether the modules get names.

    >>> system = series_parallel(8, states=3)
    >>> system.states, sum(isinstance(block, Component) for block in system.walk())
    (3, 8)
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
    """The maximum of several minima of random components (Mrena, section 4.1.1).

    Args:
        components: The number of components to draw from.
        terms: The number of minima.
        term_size: The number of components in each minimum.
        states: The number of states of each component, or several numbers to draw from.
        seed: The same seed gives the same system.

    >>> [len(term.inputs) for term in min_max(10, terms=3, term_size=4).inputs]
    [4, 4, 4]
    """
    rng = _random(seed, min(terms, term_size, components - term_size + 1))
    parts = [_component(rng, f"x{i}", states) for i in range(components)]
    return maximum(*(minimum(*rng.sample(parts, term_size)) for _ in range(terms)))


def fault_tree(events: int, *, sharing: float = 0.2, negation: float = 0.0, seed: int = 0) -> Block:
    """A random fault tree of AND, OR and 2-out-of-n gates, which uses all its basic events.

    Args:
        events: The number of basic events.
        sharing: The probability that an input is also used by another gate.
        negation: The probability that an input is negated.
        seed: The same seed gives the same tree.

    >>> sum(isinstance(block, Component) for block in fault_tree(20, seed=1).walk())
    20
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
    """A random series-parallel design problem (Hadzic and Simonis, section VI.B).

    Each component can be built, at a cost from 0 to 100, or left out.

    Args:
        components: The number of components.
        least_reliability: Reliabilities are drawn between this value and 1.
        seed: The same seed gives the same problem.

    >>> import upstate
    >>> sorted(upstate.design(block_design(3)).best.choices.items())
    [('x0', '1'), ('x1', '1'), ('x2', '1')]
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
    """A network in the form of a grid, with its links in random order.

    Args:
        rows: The number of rows of nodes.
        columns: The number of nodes in each row.
        reliability: The reliability of each link.
        corners: Whether only two opposite corners must be connected, and not all nodes.
        seed: The same seed gives the same order of the links.

    >>> import upstate
    >>> round(upstate.reliability(grid(2, 2, corners=True)).reliability, 12)
    0.9639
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

"""Brute force on the model itself, in fractions. It shares no code with the engines."""

from fractions import Fraction
from itertools import product
from math import prod

from upstate import Component


def connected(values, topology):
    broken = {
        n for n, up in zip(topology.failing, values[len(topology.links) :], strict=True) if not up
    }
    reached = {topology.source} - broken
    for _ in range(topology.nodes):
        for (start, end, directed), up in zip(topology.links, values, strict=False):
            if up and (start in reached or (end in reached and not directed)):
                reached |= {start, end} - broken
    return (all if topology.every else any)(node in reached for node in topology.terminals)


RULES = {
    "network": connected,
    "min": lambda values, _: min(values),
    "max": lambda values, _: max(values),
    "sum": lambda values, _: sum(values),
    "kth": lambda values, k: sorted(values)[-k],
    "threshold": lambda values, level: values[0] >= level,
    "table": lambda values, t: t.values[
        sum(v * prod(t.shape[i:]) for i, v in enumerate(values, 1))
    ],
    "and": lambda values, _: all(values),
    "or": lambda values, _: any(values),
    "not": lambda values, _: not values[0],
    "xor": lambda values, _: sum(values) % 2,
    "atleast": lambda values, k: sum(values) >= k,
}


def components(system):
    return list({b.name: b for b in system.block.walk() if isinstance(b, Component)}.values())


def states_of(system, assignment, forced=()):
    """The state of every block, given that of every component by name."""
    return _states(system.block.walk(), assignment, forced)


def _states(blocks, assignment, forced=()):
    states = {}
    for block in blocks:
        if block in forced:
            states[block] = forced[block]
        elif isinstance(block, Component):
            states[block] = assignment[block.name]
        else:
            states[block] = int(RULES[block.op]([states[b] for b in block.inputs], block.arg))
    return states


def distribution(component):
    values = [Fraction(value) for value in component.law.values]
    values[values.index(max(values))] += 1 - sum(values)
    return values


def worlds(system):
    """Each assignment, with its probability and the state of every block."""
    parts, blocks = components(system), list(system.block.walk())
    names, weights = [part.name for part in parts], [Fraction(1)]
    for chances in map(distribution, parts):
        weights = [weight * chance for weight in weights for chance in chances]
    every = product(*(range(part.states) for part in parts))
    for states, weight in zip(every, weights, strict=True):
        assignment = dict(zip(names, states, strict=True))
        yield assignment, weight, _states(blocks, assignment)


def state_probabilities(system):
    totals = [Fraction(0)] * system.block.states
    for _, weight, states in worlds(system):
        totals[states[system.block]] += weight
    return [float(total) for total in totals]


def least(sets):
    return [tuple(sorted(one)) for one in sets if not any(other < one for other in sets)]


def minimal_sets(system, state):
    """The least sets of components in `state` with which the system is in it too."""
    return least(
        [
            frozenset(name for name in assignment if assignment[name] == state)
            for assignment, _, states in worlds(system)
            if states[system.block] == state
        ]
    )

"""Sums over a finished diagram."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import inf, log2, prod

import numpy as np

from upstate import Budget
from upstate.plugin import TERMINAL, Array, Integers, MultiTable
from upstate_mdd import _kernel

_NONE = np.empty(0)


def top_down(nodes: MultiTable, p: Array, values: int, budget: Budget) -> Array:
    """The probability of each value, `[value, case]`, from that of reaching each node."""
    out = np.zeros((values, p.shape[2]))
    p = np.ascontiguousarray(p)
    _kernel.propagate(*_for_kernel(nodes), p, out, _NONE, _NONE, _NONE, budget.spend)
    return out


def bottom_up(nodes: MultiTable, p: Array, worth: Array, budget: Budget) -> tuple[Array, Array]:
    """The expectation of `worth[value, case]`, and its derivatives by `p`."""
    expected, slopes, out = np.zeros(p.shape[2]), np.zeros(p.shape), np.zeros(worth.shape)
    p, worth = np.ascontiguousarray(p), np.ascontiguousarray(worth)
    _kernel.propagate(*_for_kernel(nodes), p, out, worth, expected, slopes, budget.spend)
    return expected, slopes


def _for_kernel(nodes: MultiTable) -> tuple[Integers, Integers, Integers, int]:
    return nodes.variable, nodes.offsets, nodes.children, int(nodes.roots[0])


def count(nodes: MultiTable, states: Sequence[int], value: int) -> int:
    """Count the state vectors that give `value`, in exact integers."""
    everything = prod(states)
    shares: dict[int, int] = {TERMINAL + value: everything}
    children, offsets = nodes.children.tolist(), nodes.offsets.tolist()
    for node, (start, end) in enumerate(pairwise(offsets)):
        shares[node] = sum(shares.get(child, 0) for child in children[start:end]) // (end - start)
    return shares.get(int(nodes.roots[0]), 0)


def log_share(nodes: MultiTable, value: int) -> float:
    """The logarithm to base 2 of the share of the state vectors that give `value`."""
    logs = {TERMINAL + value: 0.0}
    children = nodes.children.tolist()
    for node, (start, end) in enumerate(pairwise(nodes.offsets.tolist())):
        if below := [logs[child] for child in children[start:end] if child in logs]:
            most = max(below)
            logs[node] = most + log2(sum(2 ** (log - most) for log in below) / (end - start))
    return logs.get(int(nodes.roots[0]), -inf)

"""The operations of modules, and of the gates that they become."""

from collections.abc import Sequence
from enum import StrEnum


class Op(StrEnum):
    """An operation on states. The first five are Boolean, with 1 for up."""

    AND = "and"  # of no inputs: always up
    OR = "or"  # of no inputs: always down
    NOT = "not"
    XOR = "xor"  # an odd number of inputs is up
    ATLEAST = "atleast"  # the argument is k
    NETWORK = "network"  # the argument is a Topology
    MIN = "min"
    MAX = "max"
    SUM = "sum"
    KTH = "kth"  # the k-th best of the inputs' states; the argument is k
    THRESHOLD = "threshold"  # up when the input's state is at least the argument
    TABLE = "table"  # the argument is a TruthVector
    DYNAMIC = "dynamic"  # the argument is a Behaviour; no backend ever sees one


BOOLEAN = frozenset([Op.AND, Op.OR, Op.NOT, Op.XOR, Op.ATLEAST])


def states_of(op: Op, inputs: Sequence[int]) -> int:
    """The number of states of a module whose `op` is MIN, MAX or SUM.

    Args:
        inputs: The number of states of each input.

    >>> states_of(Op.SUM, [3, 3]), states_of(Op.MIN, [2, 3])
    (5, 2)
    """
    if op is Op.SUM:
        return sum(inputs) - len(inputs) + 1
    return min(inputs) if op is Op.MIN else max(inputs)

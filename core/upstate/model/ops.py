"""The operations of modules, and of the gates that they become."""

from enum import StrEnum


class Op(StrEnum):
    """An operation on states. The first five are Boolean, with 1 for up."""

    AND = "and"  # of no inputs: always up
    OR = "or"  # of no inputs: always down
    NOT = "not"
    XOR = "xor"  # an odd number of inputs is up
    ATLEAST = "atleast"  # the argument is k
    NETWORK = "network"  # the argument is a Topology


BOOLEAN = frozenset([Op.AND, Op.OR, Op.NOT, Op.XOR, Op.ATLEAST])

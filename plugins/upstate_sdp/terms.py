"""Sums of disjoint terms that know their length before any term is written out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

from upstate import LimitError
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.products import members

Family: TypeAlias = tuple[int, ...]  # minimal products, in none of which a variable has two states
Leaves: TypeAlias = Mapping[int, PDAG]  # what each literal stands for


class Sum(NamedTuple):
    """`+` joins sums that exclude each other, and `&` those that share no variable."""

    length: int
    terms: Callable[[Leaves], list[PDAG]]

    @classmethod
    def term(cls, write: Callable[[Leaves], PDAG]) -> Sum:
        return cls(1, lambda leaves: [write(leaves)])

    @classmethod
    def product(cls, literals: int) -> Sum:
        return cls.term(lambda leaves: conjunction(literals, leaves))

    @classmethod
    def total(cls, sums: Iterable[Sum]) -> Sum:
        parts = list(sums)
        length = sum(part.length for part in parts)
        return cls(length, lambda leaves: [term for part in parts for term in part.terms(leaves)])

    def __add__(self, other: Sum) -> Sum:  # type: ignore[override]
        return Sum.total([self, other])

    def __and__(self, other: Sum) -> Sum:
        def terms(leaves: Leaves) -> list[PDAG]:
            others = other.terms(leaves)
            return [a & b for a in self.terms(leaves) for b in others]

        return Sum(self.length * other.length, terms)

    def rewritten(self, change: Callable[[Leaves], Leaves]) -> Sum:
        """The same sum, with other things in the place of its literals."""
        return Sum(self.length, lambda leaves: self.terms(change(leaves)))

    def negating_literals(self) -> Sum:
        return self.rewritten(lambda leaves: {x: ~leaf for x, leaf in leaves.items()})


def conjunction(literals: int, leaves: Leaves) -> PDAG:
    return PDAG.all_of(*(leaves[literal] for literal in members(literals)))


def within(length: int, limit: int) -> None:
    if length > limit:
        raise LimitError(f"the formula has more than {limit} terms (option max_terms)")

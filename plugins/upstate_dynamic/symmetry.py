"""Find the symmetries of a part: blocks that can be exchanged without changing any output.

The kernel merges states that differ only by such an exchange, which makes the chain smaller.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from upstate_dynamic.kinds import Kind
from upstate_dynamic.program import Program

_UNORDERED = (Kind.VOTE, Kind.MUTUAL_EXCLUSION)


def symmetries(program: Program) -> list[list[list[int]]]:
    """Return groups of exchangeable blocks, inner groups first. A block is a list of elements.

    Within a group, the elements at the same position correspond. The candidates are the inputs of a
    vote that have the same shape. Each exchange is then checked on the whole part.
    """
    finder, found = _SymmetryFinder(program), []
    for row, inputs in zip(program.rows, program.inputs, strict=True):
        alike = defaultdict(list)
        for each in dict.fromkeys(inputs) if row.kind == Kind.VOTE else ():
            alike[finder.shapes[each]].append(each)
        for candidates in alike.values():
            while len(candidates) > 1:
                blocks, candidates = finder.group(candidates)
                if len(blocks) > 1:
                    found.append(blocks)
    return found


class _SymmetryFinder:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._data = [
            (row._replace(module=0, k=0 if row.kind == Kind.SPARE else row.k), coin)
            for row, coin in zip(program.rows, program.coins, strict=True)
        ]
        numbers: dict[Hashable, int] = {}
        self.shapes: list[int] = []
        for element, inputs in enumerate(program.inputs):
            key = self._key(element, [self.shapes[each] for each in inputs])
            self.shapes.append(numbers.setdefault(key, len(numbers)))
        self._gates = defaultdict(list)
        for element, inputs in enumerate(program.inputs):
            self._gates[self._key(element, list(inputs))].append(element)

    def group(self, candidates: list[int]) -> tuple[list[list[int]], list[int]]:
        """Return the blocks that can be exchanged with the first candidate's, and the rest."""
        blocks, others, taken = list[list[int]](), [], set[int]()
        for candidate in candidates[1:]:
            images = self._exchange(candidates[0], candidate)
            if (
                images
                and (not blocks or blocks[0] == [*images])
                and taken.isdisjoint(images.values())
            ):
                blocks = [*(blocks or [[*images]]), [*images.values()]]
                taken.update(images.values())
            else:
                others.append(candidate)
        return blocks, others

    def _key(self, element: int, inputs: list[int]) -> Hashable:
        kind = self._program.rows[element].kind
        ordered = 0 if kind in _UNORDERED else 1 if kind == Kind.DEPENDENCY else len(inputs)
        return self._data[element], *inputs[:ordered], *sorted(inputs[ordered:])

    def _exchange(self, first: int, second: int) -> dict[int, int] | None:
        """Map each element on the side of `first` to its partner. None if that is no symmetry."""
        program, pairs = self._program, self._paired_events(first, second)
        image = pairs | {b: a for a, b in pairs.items()}
        if len(image) < 2 * len(pairs):
            return None
        for gate, inputs in enumerate(program.inputs):
            if image.keys().isdisjoint(inputs):
                continue
            partners = self._gates.get(self._key(gate, [image.get(e, e) for e in inputs]), [])
            if gate in partners:
                continue
            sides = {each in pairs for each in inputs if each in image}
            if len(partners) != 1 or len(sides) > 1:
                return None
            image[gate] = partners[0]
            if True in sides:
                pairs[gate] = partners[0]
        mutual = all(image.get(partner) == element for element, partner in image.items())
        return (
            dict(sorted(pairs.items()))
            if mutual and image.keys().isdisjoint(program.outputs)
            else None
        )

    def _paired_events(self, first: int, second: int) -> dict[int, int]:
        program, pairs, seen = self._program, {}, set()
        pending = [(first, second)]
        while pending:
            a, b = pair = pending.pop()
            if a == b or pair in seen:
                continue
            seen.add(pair)
            if program.rows[a].kind == Kind.EVENT:
                pairs[a] = b
            ours, theirs = program.inputs[a], program.inputs[b]
            if program.rows[a].kind == Kind.VOTE:  # a shared input is paired with itself
                both = set(ours) & set(theirs)
                rank = {e: (self.shapes[e], e in both, e) for e in (*ours, *theirs)}.__getitem__
                ours, theirs = tuple(sorted(ours, key=rank)), tuple(sorted(theirs, key=rank))
            pending += zip(ours, theirs, strict=True)
        return pairs

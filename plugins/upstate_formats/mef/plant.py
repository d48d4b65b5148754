"""From the paths of event trees to a model's sequences: a top for each, and its frequency."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs

import upstate
from upstate import Block, Component, ModelError, Quantity
from upstate.errors import warn
from upstate.model.gates import fault_gate
from upstate.model.laws import Missing
from upstate.model.model import unused_name
from upstate.model.plant import AccidentSequence, Initiator, Plant, Term
from upstate.plugin import Op, located, suggestion
from upstate_formats.mef import names
from upstate_formats.mef.event_trees import EventTreePath, EventTrees, Start
from upstate_formats.mef.expressions import Expressions, constant
from upstate_formats.mef.initiators import Initiators, InPhase
from upstate_formats.mef.names import content, label, noted, unsupported
from upstate_formats.mef.variants import Variants
from upstate_formats.numbers import decimal
from upstate_formats.xml import Element

_ROUNDING = 1e-12  # by which the probabilities of paths may add up to more than 1
_FREQUENCIES = {"hours-1": "per hour", "years-1": "per year"}
_ONLY_RISK = "the command `risk`, which gives its frequency"


class _ReachedSequence(NamedTuple):
    """A sequence with the paths to it from one start: without any phase, and in each phase."""

    start: Start
    sequence: Element
    paths: list[EventTreePath]
    phased: list[tuple[InPhase, list[EventTreePath]]]
    event: Block | None  # the event whose failure is the initiator, before any phase changes it


class Sequences:
    """Adds the sequences' blocks to `blocks`. `tops` has their names."""

    def __init__(
        self,
        trees: EventTrees,
        blocks: dict[str, Block],
        look_up: Callable[[Element], Block],
        expressions: Expressions,
        variants: Variants,
        alignment: str | None,
    ) -> None:
        self._trees, self._blocks, self._variants = trees, blocks, variants
        self._expressions = expressions
        self._starts = Initiators(blocks, look_up, expressions, variants)
        self._phases = _phases(trees, alignment)
        self.tops: list[str] = []
        self._initiators: dict[str, Initiator] = {}
        self._sequences: dict[str, AccidentSequence] = {}
        self._reached: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._groups: dict[str, list[str]] = defaultdict(list)
        found = [each for s in trees.starts(look_up, expressions, variants) for each in self._of(s)]
        uses = Counter(end.sequence["name"] for end in found)
        for end in found:
            if noted(end.sequence, names.END_STATE):
                self._add_as_written(end.start, end.sequence, end.paths)
                continue
            name = end.sequence["name"]
            if uses[name] > 1 or name in blocks:
                name = unused_name(f"{end.start.name}.{name}", blocks)
            self._add(name, end)

    def plant(self) -> Plant | None:
        for kind in ("consequence", "consequence-group"):
            for name, element in self._trees.defined(kind).items():
                for consequence in self._trees.members(element, "consequence"):
                    self._groups[name] += self._of_consequence(consequence)
        groups = {name: tuple(dict.fromkeys(own)) for name, own in self._groups.items()}
        sequences = tuple(self._sequences.values())
        return Plant(self._initiators, sequences, groups, self._unit()) if sequences else None

    def _unit(self) -> str | None:
        """The unit of the initiators' frequencies, if their parameters give one."""
        frequencies = (each.frequency for each in self._initiators.values())
        units = sorted({*map(self._expressions.unit_of, frequencies)} - {""})
        if len(units) > 1:
            warn(f"initiators are in {' and in '.join(units)}, and are added as they stand")
        return _FREQUENCIES.get(units[0]) if len(units) == 1 else None

    def _of(self, start: Start) -> Iterator[_ReachedSequence]:
        """The sequences that a start leads to. Without an alignment there is one empty phase."""
        phases = [(content(phase), share) for phase, share in self._phases] or [([], 1.0)]
        contexts = [(self._trees.context(start, own), share) for own, share in phases]
        self._initiators[_true_name(start)], parts = self._starts.over(start.initiator, contexts)
        event = self._starts.event(start.initiator)
        events: dict[Block, Block] = {}
        as_written = start.initiator is not None and noted(start.initiator, names.EVENT)
        if isinstance(event, Component) and not as_written:
            events[event] = upstate.ALWAYS_DOWN
        plain = self._trees.ends(start, (), events)
        phased = [self._trees.ends(start, own, events) if own else plain for own, _ in phases]
        for sequence in dict.fromkeys(each for ends in (plain, *phased) for each in ends):
            own = [(part, ends.get(sequence, [])) for part, ends in zip(parts, phased, strict=True)]
            for path in plain.get(sequence, []) if self._phases else ():
                self._variants.check(path.formulas, sequence)
            for part, paths in own:
                causes = [] if part.event is None else [part.event]
                for path in paths:
                    self._variants.check([*causes, *path.formulas], sequence)
            yield _ReachedSequence(start, sequence, plain.get(sequence, []), own, event)

    def _add(self, name: str, end: _ReachedSequence) -> None:
        start, sequence, paths, phased, event = end
        shared = event is not None and not isinstance(event, Component)
        self._blocks[name] = top = _conditional(name, sequence, None if shared else paths)
        self.tops.append(name)
        ways = [(part.event, *way) for part, own in phased for way in _ways(own, part.weight)]
        terms: list[Term] = []
        for cause, factor, block in ways:
            when = name
            if cause is not None or len(ways) > 1 or self._phases or isinstance(top, Component):
                when = unused_name(f"{name}#{len(terms) + 1}", self._blocks)
                joint = block if cause is None else fault_gate(Op.AND, (cause, block))
                self._blocks[when] = joint.named(when)
            terms.append(Term(start.name, when, factor))
        walked = [*paths, *(path for _, own in phased for path in own)]
        routes = tuple(dict.fromkeys(tuple(path.route.items()) for path in walked))
        tree, end_state = start.tree["name"], sequence["name"]
        self._sequences[name] = AccidentSequence(name, tree, end_state, tuple(terms), routes)
        self._reached[start.name, end_state].append(name)

    def _add_as_written(self, start: Start, sequence: Element, paths: list[EventTreePath]) -> None:
        """Add a sequence of a file that Upstate wrote. It is one term, whose block exists."""
        notes = [noted(sequence, n) for n in (names.TRUE_NAME, names.EVENT_TREE, names.END_STATE)]
        formulas = [block.name for path in paths for block in path.formulas]
        if len(formulas) != 1 or not formulas[0] or self._phases or [*map(len, notes)] != [1] * 3:
            raise sequence.error(
                "this sequence has been edited since Upstate wrote it. Remove its attributes "
                'whose names begin with "upstate-".'
            )
        [name], [tree], [end_state] = notes
        term = Term(_true_name(start), formulas[0], _product(paths[0].factors))
        known = self._sequences.get(name, AccidentSequence(name, tree, end_state, ()))
        self._sequences[name] = known._replace(terms=(*known.terms, term))
        for group in noted(sequence, names.GROUP):
            self._groups[group].append(name)

    def _of_consequence(self, consequence: Element) -> list[str]:
        parts = {child.tag: child["name"] for child in content(consequence)}
        if len(content(consequence)) != 2 or parts.keys() != {"initiating-event", "sequence"}:
            raise consequence.error("a consequence needs an initiating event and a sequence")
        if not (reached := self._reached.get((parts["initiating-event"], parts["sequence"]))):
            message = f'"{parts["initiating-event"]}" does not lead to "{parts["sequence"]}"'
            raise consequence.error(message)
        return reached


def _true_name(start: Start) -> str:
    notes = [] if start.initiator is None else noted(start.initiator, names.TRUE_NAME)
    return notes[0] if notes else start.name


def _phases(trees: EventTrees, wanted: str | None) -> list[tuple[Element, float]]:
    """The phases of the alignment, each with its time fraction."""
    alignments = trees.defined("alignment")
    if wanted is not None and wanted not in alignments:
        raise ModelError(f'there is no alignment "{wanted}".{suggestion(wanted, alignments)}')
    if not alignments:
        return []
    alignment = alignments[wanted or next(iter(alignments))]
    if wanted is None and len(alignments) > 1:
        raise alignment.error(f"choose with --alignment among {', '.join(alignments)}")
    phases = []
    for phase in content(alignment):
        if phase.tag != "define-phase":
            raise unsupported(phase)
        with located(phase):
            phases.append((phase, float(decimal(phase["time-fraction"]))))
    shares = [share for _, share in phases]
    if not math.isclose(sum(shares), 1, abs_tol=1e-4) or min(shares) < 0:
        raise alignment.error("the time fractions of its phases must add up to 1")
    message = "only `risk` applies the alignment. Other commands ignore what its phases set."
    warn(message, alignment)
    return phases


def _ways(paths: list[EventTreePath], share: Any) -> list[tuple[Any, Block]]:
    """The terms of a sequence, each as a factor and a block.

    Paths that collect only formulas may overlap, so they are joined in one term.
    """
    if any(path.factors for path in paths):
        return [(_product((share, *p.factors)), fault_gate(Op.AND, p.formulas)) for p in paths]
    return [(share, _any_of(paths))] if paths else []


def _product(factors: tuple[Any, ...]) -> Any:
    if any(isinstance(factor, Quantity) for factor in factors):
        return factors[0] if len(factors) == 1 else Quantity("mul", factors)
    return math.prod(factors, start=1.0)


def _any_of(paths: list[EventTreePath]) -> Block:
    ways = [fault_gate(Op.AND, path.formulas) for path in paths]
    return ways[0] if len(ways) == 1 else fault_gate(Op.OR, tuple(ways))


def _conditional(name: str, sequence: Element, paths: list[EventTreePath] | None) -> Block:
    """A block with the sequence's probability, given its initiator.

    If no single block can have that probability, the result is a component without data.
    """
    without = Component(name, law=Missing(name, str(sequence), _ONLY_RISK), label=label(sequence))
    if paths is None:
        return without
    if not any(path.factors for path in paths):
        return attrs.evolve(_any_of(paths).named(name), label=label(sequence))
    total: Any = Quantity("add", tuple(Quantity("mul", (1.0, *path.factors)) for path in paths))
    with located(sequence):
        fixed = constant(total)
        if any(path.formulas for path in paths) or (fixed or 0) >= 1 + _ROUNDING:
            return without
        if fixed is not None:
            total = min(max(fixed, 0.0), 1.0) if fixed > -_ROUNDING else fixed
        return Component(name, unreliability=total, label=label(sequence))

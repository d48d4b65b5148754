"""A plant that is compiled once, to answer many questions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

import upstate
from upstate import Block, Budget, Model, ModelError, UnsupportedError
from upstate.evaluation.cases import checked_times, state_probabilities
from upstate.model.dynamics import mission_time
from upstate.model.laws import Held
from upstate.model.plant import AccidentSequence, Plant, Term
from upstate.plugin import Array, Backend, Need, Scenario, Structure, located
from upstate_analysis.time.system import TimedSystem
from upstate_risk.initiators import InitiatingSystem, checked_unit
from upstate_risk.parts import CompiledTerms, Compiler
from upstate_toolkit.compiling.able import chosen_backend
from upstate_toolkit.editing.what_if import what_if
from upstate_toolkit.lowering.flatten import Flat, flatten
from upstate_toolkit.runtime.tasks import distribute, in_threads
from upstate_toolkit.structures.tops import Forest


@attrs.frozen(eq=False, repr=False, slots=False)
class CompiledPlant:
    """A plant that `compile_plant` has compiled. `risk` takes it in the place of a model."""

    model: Model
    _flat: Flat
    _backend: Backend
    _parts: tuple[CompiledTerms, ...]

    def what_if(
        self, settings: Mapping[str, Any], *, budget: Budget | None = None
    ) -> CompiledPlant:
        """The plant with some `settings` changed, as by `upstate.what_if`.

        An event tree is compiled again only if a module in it is held up or down.
        """
        changed = what_if(self.model, settings)
        return self._again(changed, _lowered(changed, budget), budget or Budget())

    def _again(self, model: Model, flat: Flat, budget: Budget) -> CompiledPlant:
        ready = {part.tops.structure: part.forest for part in self._parts}
        return _compiled(model, flat, self._backend, ready, budget)

    def __repr__(self) -> str:
        return f"<Compiled {self.model.plant!r}>"


class Evaluator:
    """Computes the probabilities and the frequencies of a compiled plant.

    The frequency of a sequence is a sum of terms. A term is the frequency of an initiator, times a
    factor, times the probability that one block is down.
    """

    def __init__(
        self, compiled: CompiledPlant, time: float | None, budget: Budget, unit: str | None = None
    ) -> None:
        self._budget = budget
        self.compiled, self.model, self.plant = compiled, compiled.model, plant_of(compiled.model)
        self.flat, self.backend, self.parts = compiled._flat, compiled._backend, compiled._parts
        self.time = self.model.mission_time if time is None else time
        self.terms, self.ends = terms_of(self.plant), dict[float, list[int]]()
        if self.time is None and self.flat.resolution:  # its missions may suggest one
            self.ends = self._ends()
            self.time = max(self.ends, default=None)
        self.unit = self.plant.unit if unit is None else checked_unit(unit)
        if self.plant.unit not in (None, self.unit):
            raise ModelError(f"the model's frequencies are {self.plant.unit}, and not {unit}")
        self._times = checked_times(self.time)
        if getattr(self._times, "ndim", 0):
            raise ModelError("this calculation takes one time, not several")

    def _ends(self) -> dict[float, list[int]]:
        """For each time at which a phased mission ends, the terms that have that mission."""
        ends = defaultdict(list)
        behaviours = (getattr(block, "arg", None) for block in _all_terms(self.model).walk())
        if any(getattr(behaviour, "duration", 0) for behaviour in behaviours):
            for number, (_, term) in enumerate(self.terms):
                ends[mission_time(self.model[term.when], True)].append(number)
        return dict(ends)

    def scenario(self) -> Scenario:
        return Scenario(self._times)

    @cached_property
    def p(self) -> Array:
        """The probabilities of the components' states, as an array `[component, state, 1]`."""
        return state_probabilities(self.flat, self.scenario(), 1)

    @cached_property
    def systems(self) -> dict[str, InitiatingSystem]:
        """The initiators that are the failure of a system, and that lead to some sequence."""
        terms = defaultdict(list)
        for _, term in self.terms:
            terms[term.initiator].append(term.when)
        found = {}
        for name, own in terms.items():
            if event := self.plant.initiators[name].event:
                found[name] = InitiatingSystem(self.model, name, event, self.unit, self._budget)
                if found[name].recovers:
                    found[name].check(self.flat, own)
        return found

    def frequencies(self, scenario: Scenario, size: int = 1) -> dict[str, Any]:
        """The factor that each initiator contributes to its terms.

        That is its frequency, as a rule. If the initiator is the failure of a system, the terms
        already have the probability that the system is down. The factor then turns that probability
        into a frequency.
        """
        found: dict[str, Any] = {}
        for name, (frequency, _) in self.plant.initiators.items():
            with located(None, f'initiator "{name}"'):
                found[name] = scenario.within(
                    1.0 if frequency is None else frequency, "a frequency"
                )
        for name, system in self.systems.items():
            with located(None, f'initiator "{name}"'):
                found[name] = system.factor(scenario, size) if system.recovers else 1.0
        return found

    def weights(self, scenario: Scenario, size: int = 1) -> Array:
        """What each term's probability is multiplied by, `[term, case]`."""
        frequencies, found = self.frequencies(scenario, size), np.empty((len(self.terms), size))
        for row, (sequence, term) in enumerate(self.terms):
            with located(None, f'sequence "{sequence.name}"'):
                found[row] = frequencies[term.initiator] * scenario.within(term.factor, "a factor")
        return found

    def failures(self, p: Array, budget: Budget) -> Array:
        """The probability of each term, `[term, case]`."""
        found = np.empty((len(self.terms), p.shape[2]))
        for part, own in zip(
            self.parts, in_threads(partial(_failures, p), self.parts, budget), strict=True
        ):
            found[part.terms] = own
        return found

    def of_terms(self, scenario: Scenario, size: int) -> Array:
        """The frequency of each term, `[term, case]`. With no time given, at its mission's end."""
        found = self._at(scenario, size)
        for end, terms in self.ends.items():
            if end != self.time:
                found[terms] = self._at(scenario.at(np.array(end)), size)[terms]
        return found

    def _at(self, scenario: Scenario, size: int) -> Array:
        p = state_probabilities(self.flat, scenario, size)
        return self.weights(scenario, size) * self.failures(p, scenario.budget)

    def of_initiators(self, scenario: Scenario, size: int) -> Array:
        """The frequency of each initiator of the plant, `[initiator, case]`."""
        found = self.frequencies(scenario, size)
        found |= {name: system.frequency(scenario, size) for name, system in self.systems.items()}
        return np.array([np.broadcast_to(each, size) for each in found.values()])

    def total(self, counted: Array, scenario: Scenario, size: int) -> Array:
        """The sum of the terms that are `counted`, in each case."""
        found: Array = self.of_terms(scenario, size)[counted > 0].sum(axis=0)
        return found

    def over_time(self, budget: Budget) -> TimedSystem:
        """All terms as one system, which gives the times of their tests. It is never compiled."""
        return TimedSystem(_all_terms(self.model), None, budget)

    def holding(self, variables: Iterable[int], state: int, budget: Budget) -> Evaluator:
        """The plant with some binary variables held in a `state`, compiled again if needed."""
        flat = self.flat.with_laws(dict.fromkeys(variables, Held.in_state(state, 2)))
        return Evaluator(
            self.compiled._again(self.model, flat, budget), self.time, budget, self.unit
        )


def compile_plant(
    model: Model, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> CompiledPlant:
    """Compile the sequences of each event tree together, so that further questions are quick.

    Args:
        model: A model with event trees.
        backend: If it is given, this method solves each sequence separately.

    >>> from upstate import Branch, Component, EventTree, plant, risk
    >>> pump = Component("pump", unreliability=0.25)
    >>> paths = {"ok": Branch({pump: "up"}, "safe"), "dry": Branch({pump: "down"}, "damage")}
    >>> compiled = compile_plant(plant({"leak": 2}, {"cooling": EventTree(paths, "leak")}))
    >>> risk(compiled, end_state="damage").frequency
    0.5
    >>> risk(compiled.what_if({"pump": "down"}), end_state="damage").frequency
    2.0
    """
    method = chosen_backend(backend)
    if not method.exact:
        raise UnsupportedError(
            f'the risk of a plant needs an exact backend, but "{method.name}" only gives '
            "estimates. Leave out --backend, or choose an exact one."
        )
    return _compiled(model, _lowered(model, budget), method, {}, budget or Budget())


def plant_of(model: object) -> Plant:
    if not isinstance(model, Model) or model.plant is None:
        first_file = next(iter(getattr(model, "files", ())), None)
        raise ModelError("the model has no event trees, and no initiators", first_file)
    if not model.plant.sequences:
        raise ModelError(f"no sequence of an event tree is among the tops: {', '.join(model.tops)}")
    return model.plant


def terms_of(plant: Plant) -> list[tuple[AccidentSequence, Term]]:
    return [(sequence, term) for sequence in plant.sequences for term in sequence.terms]


def _all_terms(model: Model) -> Block:
    terms = terms_of(plant_of(model))
    return model.in_context(upstate.all_of(*(model.blocks[term.when] for _, term in terms)))


def _lowered(model: Model, budget: Budget | None) -> Flat:
    flat = flatten(_all_terms(model), budget)
    flat.record.require(Need.PROBABILITY | Need.LOGIC, "the risk of a plant")
    return flat


def _compiled(
    model: Model, flat: Flat, backend: Backend, ready: Mapping[Structure, Forest], budget: Budget
) -> CompiledPlant:
    terms = terms_of(plant_of(model))
    together = defaultdict(list)
    for number, (sequence, term) in enumerate(terms):
        together[sequence.event_tree, term.initiator].append(number)
    nodes = [flat.nodes[term.when] for _, term in terms]
    compiler = Compiler(flat.structure, nodes, flat.certain, backend, ready)
    budget.report(f"compiling {len(terms)} sequences")
    # Sending the finished diagrams to other processes would cost more than it saves.
    run = in_threads if ready else distribute
    return CompiledPlant(model, flat, backend, tuple(run(compiler.part, together.values(), budget)))


def _failures(p: Array, part: CompiledTerms, budget: Budget) -> Array:
    return part.failures(p, budget)

"""What if a part were down, or up, or had other data?"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, TypeVar, cast

import attrs

from upstate._bulk import in_bulk
from upstate.errors import ModelError, UpstateWarning, located, suggestion
from upstate.evaluation.compiled import Compiled, compile
from upstate.files import Record
from upstate.frames import as_mapping
from upstate.io.data import with_rows
from upstate.model.blocks import Block, Component, Module, as_block
from upstate.model.data import law_keys
from upstate.model.dynamics import is_in_context
from upstate.model.laws import Held, Share
from upstate.model.model import Model
from upstate.model.multistate import constant
from upstate.model.ops import Op
from upstate.model.options import Options
from upstate.model.plant import Initiator
from upstate.model.quantities import Scenario, number
from upstate.model.rewrite import replaced
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate.structure.flatten import flatten

T = TypeVar("T")
_BESIDE_LAWS = ("cost", "test_cost", "dormancy")


@in_bulk()
def what_if(system: T, settings: Mapping[str, Any], *, budget: Budget | None = None) -> T:
    """The system with some parts held in a state, or with other data: for any query.

    A name is that of a component, a member of a common-cause group, a house event or a module. An
    unambiguous label will do. The flags of an event tree win over these settings.

    Args:
        system: A block or a model, or a compiled model or plant. That is compiled again only if
            a module is held.
        settings: For "NAME": "down", "up" or a state. For "NAME.KEY": the value of that key of the
            model file, or of an initiator's "frequency".
        budget: The limits.

    >>> from upstate import Component, reliability
    >>> pair = Component("a", reliability=0.9) | Component("b", reliability=0.5)
    >>> reliability(what_if(pair, {"a": "down", "b.reliability": 0.75})).reliability
    0.75
    """
    settings = as_mapping(settings)
    if own := getattr(system, "what_if", None):
        return cast(T, own(settings, budget=budget))
    if isinstance(system, Compiled):
        changed = what_if(system.system, settings)
        if (flat := flatten(changed.block, budget)).structure == system.flat.structure:
            return cast(T, attrs.evolve(system, system=changed, flat=flat))
        return cast(T, compile(changed, system.method, simplify=system.prepare, budget=budget))
    model = _Changes(Model.of(cast(Block, system)), settings).applied()
    if isinstance(system, Model):
        return cast(T, model)
    is_bare = not is_in_context(as_block(system))
    return cast(T, model.blocks[model.tops[0]] if is_bare else model.block)


class _Changes:
    def __init__(self, model: Model, settings: Mapping[str, Any]) -> None:
        self._model, self._initiators = model, dict(model.plant.initiators if model.plant else {})
        self._names = {*model.blocks, *model.variants.values()}
        self._told = (*model.settings, *(f"{target}={value}" for target, value in settings.items()))
        self._held: dict[str, Any] = {}
        self._data: dict[str, dict[str, Any]] = {}
        for target, value in settings.items():
            with located(None, f'setting "{target}"'):
                self._add(target, value)
        for name in self._held.keys() & self._data.keys():
            raise ModelError(f'"{name}" cannot both be held in a state and get other data')

    def applied(self) -> Model:
        model, changed = self._model, {}
        for name, block in model.blocks.items():
            original = model.variants.get(name, name)
            if (state := self._held.get(name, self._held.get(original))) is not None:
                changed[name] = _held(block, state)
            elif name in self._data:
                changed[name] = _with_data(block, self._data[name])
            elif original in self._data:
                _warn(f'"{name}" is "{original}" with data that an event tree sets, and keeps them')
        everything = Module(Op.AND, tuple(model.blocks.values()))
        named = (block for block in everything.walk() if not is_in_context(block))
        given = {block: changed[block.name] for block in named if block.name in changed}
        self._warn_of_idle_settings()
        made = replaced(model.blocks.values(), lambda part: part, given=given)
        plant = model.plant and attrs.evolve(model.plant, initiators=self._initiators)
        blocks = {name: made[block] for name, block in model.blocks.items()}
        sources = {**model.sources, **dict.fromkeys(changed, "a what-if setting")}
        return attrs.evolve(model, blocks=blocks, plant=plant, sources=sources, settings=self._told)

    def _add(self, target: str, value: Any) -> None:
        stem, _, key = target.rpartition(".")
        if name := self._found(target):
            self._held[name] = value
        elif key == "frequency" and stem in self._initiators:
            self._set_frequency(stem, value)
        elif name := self._found(stem):
            keys = [*law_keys(), *_BESIDE_LAWS]
            if key not in keys:
                raise ModelError(f'a component has no key "{key}".{suggestion(key, keys)}')
            if not isinstance(self._model.blocks.get(name), Component):
                raise ModelError(_without_data(name, self._model.blocks.get(name)))
            self._data.setdefault(name, {})[key] = value
        elif target in self._initiators:
            raise ModelError(f"it is an initiator. Set {target}.frequency.")
        else:
            hint = suggestion(target, self._names) or suggestion(stem, self._names)
            raise ModelError(f"the model has nothing of that name.{hint}")

    def _set_frequency(self, name: str, value: Any) -> None:
        if event := self._initiators[name].event:
            raise ModelError(f'the initiator is the failure of "{event}". Change that.')
        Scenario().within(frequency := number(value, "a frequency"), "a frequency")
        self._initiators[name] = Initiator(frequency)

    def _found(self, text: str) -> str | None:
        """The name of the block with that name, or else with that label."""
        if text in self._names or (text := spelt_as_in(text, self._names)) in self._names:
            return text
        blocks, variants = self._model.blocks.items(), self._model.variants
        labelled = sorted(
            {variants.get(n, n) for n, block in blocks if text and block.label == text}
        )
        if len(labelled) > 1:
            raise ModelError(f'"{text}" is the label of both "{labelled[0]}" and "{labelled[1]}"')
        return labelled[0] if labelled else None

    def _warn_of_idle_settings(self) -> None:
        model = self._model
        terms = (t.when for s in (model.plant.sequences if model.plant else ()) for t in s.terms)
        asked = Module(Op.AND, tuple(model[name] for name in (*model.tops, *terms)))
        used = {block.name for block in asked.walk() if block.name}
        used |= {model.variants[name] for name in used if name in model.variants}
        for name in sorted({*self._held, *self._data} - used):
            _warn(f'setting "{name}" changes nothing: no top uses it, or only under a flag')


def _held(block: Block, given: Any) -> Block:
    """A component stays one, so that a compiled model still fits."""
    ends = {} if given in block.state_names else {"down": 0, "up": block.states - 1}
    is_number = str(given).isdecimal() and given not in block.state_names
    if block.states == 2 and given not in (*ends, *block.state_names):
        raise ModelError(
            f'"{block.name}" can be set to down or up, not to {given}. '
            f"For a probability, set {block.name}.unreliability."
        )
    state = block.state(int(given) if is_number else ends.get(given, given))
    held = Held(tuple(float(s == state) for s in range(block.states)))
    if isinstance(block, Component) and not isinstance(block.law, Options):
        return block.changed(law=held)
    parts = (each for each in block.walk() if isinstance(each, Component))
    if any(part.cost or part.measures or isinstance(part.law, Options) for part in parts):
        _warn(f'while "{block.name}" is held, a design does not count its cost or its measures')
    if isinstance(block, Component):
        return block.changed(law=held, measures=None)
    assert isinstance(block, Module)
    if block.states == 2:
        return attrs.evolve(block, op=Op.AND if state else Op.OR, inputs=(), arg=None)
    fixed = constant(state)
    return attrs.evolve(block, op=fixed.op, inputs=fixed.inputs, arg=fixed.arg)


def _with_data(block: Block, data: dict[str, Any]) -> Block:
    """As with a row of a table, what is not given is kept."""
    assert isinstance(block, Component)
    if "dormancy" in data:
        block = block.changed(dormancy=data.pop("dormancy"))
    return with_rows(block, [Record(block.name, data, None)])


def _without_data(name: str, block: Block | None) -> str:
    if block is not None and any(isinstance(getattr(b, "law", 0), Share) for b in block.inputs):
        return f'"{name}" is in a common-cause group, whose data must be changed in the model'
    return f'"{name}" is no component, so it can only be set to down or up'


def _warn(message: str) -> None:
    warnings.warn(message, UpstateWarning, stacklevel=4)

"""What if a part were down, or up, or had other data?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

import attrs

from upstate._bulk import in_bulk
from upstate.errors import ModelError, located, suggestion, warn
from upstate.frames import as_mapping
from upstate.model.blocks import Block, as_block, not_a_state, walk_all
from upstate.model.data import law_keys
from upstate.model.dynamics import is_in_context
from upstate.model.model import Model
from upstate.model.plant import Initiator
from upstate.model.quantities import Scenario, number
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate_toolkit.editing.edits import editable, edited
from upstate_toolkit.editing.merging import fields_of
from upstate_toolkit.evaluation.compiled import Compiled

T = TypeVar("T")
_BESIDE_LAWS = ("cost", "test_cost", "dormancy")


@in_bulk()
def what_if(system: T, settings: Mapping[str, Any], *, budget: Budget | None = None) -> T:
    """The system with some parts held in a state, or with other data: for any query.

    A name is that of a component, a member of a common-cause group, a house event or a module. An
    unambiguous label will do. The flags of an event tree win over these settings.

    A hold changes only what the gates above a block see. The parts below it still age, claim
    spares and cost money. New data for the law of a held component end its hold.

    Args:
        system: A block or a model, or a compiled model or plant. That is compiled again only if
            its gates change, as when a module is held.
        settings: For "NAME": "down", "up" or a state. For "NAME.KEY": the value of that key of the
            model file, or of an initiator's "frequency".

    >>> from upstate import Component, reliability
    >>> pair = Component("a", reliability=0.9) | Component("b", reliability=0.5)
    >>> reliability(what_if(pair, {"a": "down", "b.reliability": 0.75})).reliability
    0.75
    """
    settings = as_mapping(settings)
    if own := getattr(system, "what_if", None):
        return cast(T, own(settings, budget=budget))
    if isinstance(system, Compiled):
        return cast(T, system.for_system(what_if(system.system, settings), budget))
    model = _Changes(Model.of(cast(Block, system)), settings).applied()
    if isinstance(system, Model):
        return cast(T, model)
    is_bare = not is_in_context(as_block(system))
    return cast(T, model.blocks[model.tops[0]] if is_bare else model.block)


class _Changes:
    def __init__(self, model: Model, settings: Mapping[str, Any]) -> None:
        self._model, self._initiators = model, dict(model.plant.initiators if model.plant else {})
        self._components = editable(model)
        self._names = {*model.blocks, *model.variants.values(), *self._components}
        self._descriptions = (
            *model.settings,
            *(f"{target}={value}" for target, value in settings.items()),
        )
        self._held: dict[str, Any] = {}
        self._data: dict[str, dict[str, Any]] = {}
        for target, value in settings.items():
            with located(None, f'setting "{target}"'):
                self._add(target, value)

    def applied(self) -> Model:
        model, edits = self._model, {name: {"held": state} for name, state in self._held.items()}
        for name, data in self._data.items():
            is_new_law = not data.keys() <= {*_BESIDE_LAWS}
            if is_new_law and name in self._held:
                raise ModelError(f'"{name}" cannot both be held in a state and get other data')
            edits[name] = data | ({"held": None} if is_new_law else edits.get(name, {}))
        for name, original in model.variants.items():
            if original in self._data and name not in edits:
                warn(
                    f'the new data for "{original}" do not reach its variant "{name}", '
                    "whose data an event tree sets"
                )
        self._warn_of_idle_settings()
        return attrs.evolve(
            edited(model, edits),
            plant=model.plant and attrs.evolve(model.plant, initiators=self._initiators),
            sources={**model.sources, **dict.fromkeys(edits, "a what-if setting")},
            settings=self._descriptions,
        )

    def _add(self, target: str, value: Any) -> None:
        stem, _, key = target.rpartition(".")
        if name := self._found(target):
            self._hold(name, value)
        elif key == "frequency" and stem in self._initiators:
            self._set_frequency(stem, value)
        elif (name := self._found(stem)) and getattr(self._model.blocks.get(name), "recipe", None):
            self._data.setdefault(name, {})[key] = value
        elif name:
            if name not in self._components:
                raise ModelError(
                    f'"{name}" is not a component, so it can only be set to down or up'
                )
            keys = [*law_keys(), *_BESIDE_LAWS]
            if key not in keys and key not in (fields := fields_of(self._components[name])):
                hint = suggestion(key, [*keys, *fields])
                raise ModelError(f'this component has no key "{key}".{hint}')
            self._data.setdefault(name, {})[key] = value
        elif target in self._initiators:
            raise ModelError(f"it is an initiator. Set {target}.frequency.")
        else:
            hint = suggestion(target, self._names) or suggestion(stem, self._names)
            raise ModelError(f"the model has nothing of that name.{hint}")

    def _hold(self, name: str, state: Any) -> None:
        """Hold a block. A binary block takes no number, which could be meant as a probability."""
        block = self._model.blocks.get(name)
        is_binary = block is None or block.states == 2
        words = ("down", "up", *(() if block is None else block.state_names))
        if state is None or (is_binary and state not in words):
            raise not_a_state(name, state)
        self._held[name] = state

    def _set_frequency(self, name: str, value: Any) -> None:
        if event := self._initiators[name].event:
            raise ModelError(
                f'the initiator is the failure of "{event}". Change the data of "{event}" instead.'
            )
        frequency = number(value, "a frequency")
        Scenario().within(frequency, "a frequency")
        self._initiators[name] = Initiator(frequency)

    def _found(self, text: str) -> str | None:
        """The name of the block with that name, or else with that label."""
        if text not in self._names:
            text = spelt_as_in(text, self._names)
        if text in self._names:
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
        context = (*model.context.systems, *model.context.others) if model.context else ()
        blocks = walk_all(model.blocks[name] for name in (*model.tops, *terms, *context))
        groups = {group for block in blocks if (group := getattr(block, "group", None))}
        used = {block.name for block in blocks if block.name}
        used |= {member.name for group in groups for member in group.members}
        used |= {model.variants[name] for name in used if name in model.variants}
        for name in sorted({*self._held, *self._data} - used):
            warn(f'setting "{name}" changes nothing: no top uses it, or a flag overrides it')

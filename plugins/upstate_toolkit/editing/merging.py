"""Which of a component's written keys stay when others are given."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from upstate.errors import ModelError, warn
from upstate.model.blocks import Component
from upstate.model.data import OWN_KINDS, law_from, law_keys, law_kinds
from upstate.model.laws import Law
from upstate.model.quantities import TIME

_OF_A_RATE = {"rate", "mttf"}
_INVERSES = {"rate": "mttf", "mttf": "rate", "mttr": "repair_rate", "repair_rate": "mttr"}
_TIMED = (*_OF_A_RATE, "weibull", "lifetime", "degradation")
_OF_ANY_LAW = ("share", "at_time")
_OF_AN_OPTION = ("cost", "measures")
BESIDE_LAWS = (*_OF_AN_OPTION, "test_cost", "dormancy", "label", "copies", "options", "chosen")


class _Distribution(NamedTuple):
    """The distribution of a lifetime, as the model file gives it."""

    name: str
    parameters: Mapping[str, Any]


def with_keys(part: Component, keys: Mapping[str, Any]) -> Component:
    """The component with other values for some keys. A key whose value is None is taken out.

    The keys that were not given stay, if they still apply. With a new `rate` it is repaired and
    tested as before; with a new `reliability` it is not.
    """
    beside = {key: value for key, value in keys.items() if key in (*BESIDE_LAWS, "held")}
    of_law = {key: value for key, value in keys.items() if key not in beside}
    only_holds = keys.keys() <= {"held"}
    written = part.written if only_holds else spelt_out(part.written)
    if "options" in beside:
        written = _without_data(written)
        measures = written.pop("measures", None)
        beside["options"] = [{"measures": measures} | dict(each) for each in beside["options"]]
    elif "options" in written and (of_law or not beside.keys().isdisjoint(_OF_AN_OPTION)):
        of_option = {key: beside.pop(key) for key in _OF_AN_OPTION if key in beside}
        written = _with_option(part.name, written, of_law, of_option)
    elif of_law:
        written = _with_law(part.name, written, of_law)
    changed = Component(part.name, origin=part.origin, **written | beside)
    if changed.states != part.states:
        raise ModelError(f"it has {part.states} states, and the new data have {changed.states}")
    return changed


def spelt_out(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return written keys, with each `Law` object replaced by its own keys, if it has any."""
    for key, value in data.items():
        if isinstance(value, Law) and (own := value.as_data()) is not None:
            others = {other: each for other, each in data.items() if other != key}
            if "share" not in own.keys() & others.keys():
                return spelt_out(own | others)
    return dict(data)


def fields_of(part: Component) -> tuple[str, ...]:
    """The keys within the table that gives its law, such as the `shape` within `weibull`."""
    written = spelt_out(part.written)
    tables = (spelt_out(each) for each in (written, *written.get("options", ())))
    kinds = (law_kinds().get(key) for table in tables for key in table)
    fields = (field for kind in kinds if kind for field in kind.fields)
    lifetime = _distribution(written)
    return (*fields, *(lifetime.parameters if lifetime else ()))


def _without_data(written: Mapping[str, Any]) -> dict[str, Any]:
    dropped = {*law_keys(), "cost", "copies", "options", "chosen"}
    return {key: value for key, value in written.items() if key not in dropped}


def _with_option(
    name: str, written: dict[str, Any], of_law: Mapping[str, Any], others: Mapping[str, Any]
) -> dict[str, Any]:
    """Apply new data to the chosen option. Without a choice, they replace all the options."""
    if "chosen" not in written:
        if not of_law:
            raise ModelError(
                'it has options, so a cost needs a column "option" that says for which, or one '
                "option chosen with --choose"
            )
        warn(f'the new data name no option, so they replace all the options of "{name}"')
        return _with_law(name, _without_data(written), of_law) | dict(others)
    options = []
    for number, option in enumerate(written["options"], 1):
        if str(option.get("name", number)) == written["chosen"]:
            option = _with_law(name, spelt_out(option), of_law) if of_law else option
            option = {**option, **others}
        options.append(option)
    return written | {"options": options}


def _with_law(name: str, written: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    known = set(law_keys())
    old = {key: value for key, value in written.items() if key in known}
    others = {key: value for key, value in written.items() if key not in known}
    return others | _merged(name, old, dict(new))


def _merged(name: str, old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Combine the `old` keys of a law with `new` ones, and drop those that no longer apply."""
    kinds = law_kinds()
    main = {key for key, kind in kinds.items() if not kind.refines}
    kind = next((key for key in old if key in main), None)
    if new.keys() <= {*_OF_ANY_LAW}:
        return old | new
    if kind and isinstance(law := old[kind], Law):
        return _merged_into_object(name, old, kind, law, new)
    fields = kinds[kind].fields if kind else ()
    is_block = kind is not None and kind not in OWN_KINDS  # such as a standby group, with a rate
    if kind and main.isdisjoint(new.keys() - {*(_OF_A_RATE if is_block else ())}):
        inner = {key: value for key, value in new.items() if key not in _OF_ANY_LAW}
        if is_block and (unknown := sorted(inner.keys() - {*fields})):
            raise ModelError(f"it is given by {kind}, which has no {unknown[0]}")
        if inner.keys() <= {*fields}:
            outer = {key: value for key, value in new.items() if key in _OF_ANY_LAW}
            return old | outer | {kind: _updated(old[kind], inner)}
    lifetime = _distribution(old)
    if lifetime and new.keys() <= lifetime.parameters.keys() - _OF_A_RATE:
        return old | {"lifetime": {lifetime.name: {**lifetime.parameters, **new}}}
    if table := {key: new.pop(key) for key in kinds["weibull"].fields if key in new}:
        new["weibull"] = table
    if main.isdisjoint(new) or (kind in _OF_A_RATE and main.isdisjoint(new.keys() - _OF_A_RATE)):
        return _updated(old, new)
    if kind == "lifetime" and not new.keys().isdisjoint([*_OF_A_RATE, "weibull"]):
        law_now = "a Weibull law" if "weibull" in new else "a constant rate"
        warn(f'"{name}" now has {law_now}, which replaces its whole lifetime distribution')
    kept = _OF_ANY_LAW if not new.keys().isdisjoint(_TIMED) else ("share",)
    return {key: old[key] for key in kept if key in old} | new


def _distribution(written: Mapping[str, Any]) -> _Distribution | None:
    """The distribution of a component's lifetime, if the model file has a name for it."""
    if (lifetime := written.get("lifetime")) is not None and not isinstance(lifetime, Mapping):
        lifetime = (law_from({"lifetime": lifetime}).as_data() or {}).get("lifetime")
    return _Distribution(*next(iter(lifetime.items()))) if isinstance(lifetime, Mapping) else None


def _merged_into_object(
    name: str, old: dict[str, Any], kind: str, law: Law, new: dict[str, Any]
) -> dict[str, Any]:
    """Apply `new` keys to the units of a law that has no keys itself, such as copies of a law."""

    def change(unit: Law) -> Law:
        time = getattr(unit, "time", TIME)
        own = unit.as_data() or ({} if time is TIME else {"at_time": time})
        return law_from(_merged(name, own, dict(new)))

    kept = {key: value for key, value in old.items() if key not in (kind, "at_time", *new)}
    return kept | {"law": law.with_units(change)}


def _updated(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A rate replaces a mean time, and a mean time a rate."""
    replaced = {_INVERSES.get(key) for key in new}
    return {key: value for key, value in old.items() if key not in replaced} | dict(new)

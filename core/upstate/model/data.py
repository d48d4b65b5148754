"""From a component's data, named as in the model file, to its law."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate._lazy import lazy
from upstate.arrays import DOWN, UP
from upstate.errors import ModelError
from upstate.hooks.registry import registry
from upstate.model.laws import Computed, Fixed, Interval, Law, Missing, Transparent, laws_in
from upstate.model.lexicon import lexicon
from upstate.model.quantities import Quantity, Scenario, Value, number
from upstate.model.wrappers import Share

_KEYS_WITH_A_RATE = ("mttr", "repair_rate", "test_interval", "first_test", "initial")
_KEYS_WITH_ANY_LAW = ("at_time", "share")


class LawKind(NamedTuple):
    """A key of a component that gives its law, for the hook `upstate_laws`.

    It works in the model file, as a keyword of `Component`, and as an attribute of a graph.

    Args:
        name: The key, such as "weibull".
        build: `build(value, **further)` returns the `Law`, or raises `ModelError`. Each number is
            a float or a `Quantity`.
        fields: The keys of the value, if the value is a table.
        further: Other keys of the component that may come with this one. If one of them gives a
            law itself, as "rate" does, this key refines that law.
        describe: Returns the component's keys and values for a law, or None for another kind.
            With it, `convert` can write the law.
        parse: For a value that holds more than numbers. `parse(entry, number)` makes it from the
            model file's `Entry`; `number` reads a number, a parameter or a distribution.
    """

    name: str
    build: Callable[..., Law]
    fields: tuple[str, ...] = ()
    further: tuple[str, ...] = ()
    describe: Callable[[Law], Mapping[str, Any] | None] | None = None
    parse: Callable[[Any, Callable[[Any], Any]], Any] | None = None

    @property
    def refines(self) -> bool:
        """Whether this key only adds to a law that another key gives."""
        return any(key in OWN_KINDS for key in self.further)


def law_kinds() -> Mapping[str, LawKind]:
    """The kinds of law that the core and all plugins define, by their keys."""
    return OWN_KINDS | registry().provided("laws")


def described(law: Law) -> dict[str, Any] | None:
    """The keys and values that give `law`, from the first `LawKind` that can describe it, or None.

    >>> described(law_from({"lifetime": {"gamma": {"shape": 2, "scale": 900}}}))
    {'lifetime': {'gamma': {'shape': 2.0, 'scale': 900.0}}}
    """
    for kind in law_kinds().values():
        if kind.describe and (data := kind.describe(law)) is not None:
            return dict(data)
    return None


def table_with(field: str, law: Law) -> str | None:
    """If `law` is written as a table that accepts `field`, the key of that table. Else None."""
    options = () if isinstance(law, Missing) else getattr(law, "options", ())
    laws = laws_in([law, *(option.law for option in options)])
    keys = (key for each in laws for key in described(each) or ())
    return next((key for key in keys if field in getattr(law_kinds().get(key), "fields", ())), None)


def law_keys() -> list[str]:
    """Every key that may appear in a component's failure data, those of plugins included.

    >>> "mttr" in law_keys(), "cost" in law_keys()
    (True, False)
    """
    kinds = law_kinds().values()
    further = (key for kind in kinds for key in kind.further)
    return list(dict.fromkeys([*(kind.name for kind in kinds), *further, *_KEYS_WITH_ANY_LAW]))


def law_from(data: Mapping[str, Any]) -> Law:
    """The law that some keys describe. A law that needs no time is checked at once.

    Args:
        data: Keys of the model file with their values, such as `{"rate": 1e-4, "mttr": 8}`.

    >>> law_from({"rate": 1e-4, "mttr": 8})
    Repairable(rate=0.0001, repair_rate=0.125, initial=0.0)
    """
    if len(data) == 1 and isinstance(law := data.get("law"), Transparent) and law.timed:
        return law
    data = {key: value for key, value in data.items() if value is not None}
    kind = _kind_of(data)
    share, time = data.pop("share", None), data.pop("at_time", None)
    if kind.name not in OWN_KINDS:
        data = _in_floats(data)
    law = kind.build(data.pop(kind.name), **data)
    if time is not None:
        if not hasattr(law, "time"):
            raise ModelError(f"at_time needs a lifetime, and cannot be used with {kind.name}")
        law = attrs.evolve(law, time=time)  # type: ignore[misc]
    if share is not None:
        if law.states != 2:
            raise ModelError("only a binary component can have a share")
        law = Share(law, number(share, "share"))
        Scenario(np.ones(1)).within(law.fraction, "share", 1)
    if law.values_used and not law.timed and not _lacks_data(law):
        with np.errstate(all="ignore"):
            for end in law.extremes() or [law]:
                end.at(Scenario())
    return law


def _lacks_data(law: Law) -> bool:
    return any(isinstance(each, Missing) for each in laws_in([law]))


def _kind_of(data: Mapping[str, Any]) -> LawKind:
    """The kind of law that the keys ask for.

    Plugins are consulted only for a key that the core does not know, because a plugin may make
    components while it is being imported.
    """
    known: Mapping[str, LawKind] = OWN_KINDS
    if any(key not in KEYS for key in data):
        known, keys = law_kinds(), law_keys()
        if unknown := [key for key in data if key not in keys]:
            raise ModelError(f'unknown key "{unknown[0]}".{lexicon().hint(unknown[0], keys)}')
    given = [key for key in data if key in known]
    if refining := [key for key in given if known[key].refines]:
        given = refining[:1]
    if len(given) != 1:
        found = f", not {' and '.join(given)}" if given else ""
        names = (key for key, kind in known.items() if key != "law" and not kind.refines)
        raise ModelError(f"give one of {', '.join(names)}{found}")
    kind = known[given[0]]
    for key in data:
        if key not in (kind.name, *kind.further, *_KEYS_WITH_ANY_LAW):
            others = (each for each in known.values() if key in each.further and not each.refines)
            if not (partners := " or ".join(each.name for each in others)):
                raise ModelError(f"{key} cannot be used with {kind.name}")
            raise ModelError(f"{key} needs a {partners}, and cannot be used with {kind.name}")
    return kind


def _in_floats(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _in_floats(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_in_floats(each) for each in value]
    return float(value) if isinstance(value, Decimal) else value


def _kind_that_accepts_a_law(key: str, make: Callable[[Any], Law]) -> LawKind:
    """A key whose value may also be the law itself."""
    fields = ("shape", "scale", "shift") if key == "weibull" else ()
    return LawKind(key, lambda value: value if isinstance(value, Law) else make(value), fields)


def _weibull(value: Any) -> Law:
    from upstate.model.lifetimes import Weibull

    keys = value.keys() if isinstance(value, Mapping) else set()
    if not {"shape", "scale"} <= keys <= {"shape", "scale", "shift"}:
        raise ModelError("weibull takes a shape, a scale and perhaps a shift")
    return Weibull(**value)


def _degradation(rates: Any) -> Law:
    from upstate.model.states import Degradation

    if not isinstance(rates, list | tuple):
        raise ModelError(f"degradation cannot be {rates!r}")
    return Degradation(rates)


def _no_law(value: Any) -> Law:
    raise ModelError(f"law cannot be {value!r}")


def _probability(kind: str, value: Any) -> Law:
    fixed = Fixed.from_reliability if kind == "reliability" else Fixed.from_unreliability
    if isinstance(value, Quantity):
        return Computed(value, UP if kind == "reliability" else DOWN)
    if not isinstance(value, list | tuple):
        return fixed(value)
    ends = [fixed(end) for end in value]
    if len(ends) != 2 or value[0] > value[1]:
        raise ModelError(f"an interval of {kind} is [low, high]")
    return Interval(*(ends if kind == "reliability" else ends[::-1]))


def _constant_rate(rate: Value, **data: Any) -> Law:
    from upstate.model.lifetimes import Exponential, PeriodicTest, Repairable

    if {"mttr", "repair_rate"} <= data.keys():
        raise ModelError("give mttr or repair_rate, not both")
    repair = _inverse(data["mttr"], "mttr") if "mttr" in data else data.get("repair_rate")
    if "initial" in data:
        if data.keys() & {"test_interval", "first_test"}:
            raise ModelError("initial cannot be used with periodic tests")
        return Repairable(rate, 0.0 if repair is None else repair, data["initial"])
    if "test_interval" in data:
        return PeriodicTest(rate, data["test_interval"], data.get("first_test"), repair)
    if "first_test" in data:
        raise ModelError("first_test needs a test_interval")
    return Exponential(rate) if repair is None else Repairable(rate, repair)


def _inverse(value: object, what: str) -> Value:
    checked = number(value, what)
    if not isinstance(checked, Quantity) and checked <= 0:
        raise ModelError(f"{what} must be positive, not {value}")
    return 1 / checked


def _by_mttf(mttf: object, **data: Any) -> Law:
    return _constant_rate(_inverse(mttf, "mttf"), **data)


OWN_KINDS = {
    kind.name: kind
    for kind in (
        LawKind("reliability", partial(_probability, "reliability")),
        LawKind("unreliability", partial(_probability, "unreliability")),
        LawKind("rate", _constant_rate, further=_KEYS_WITH_A_RATE),
        LawKind("mttf", _by_mttf, further=_KEYS_WITH_A_RATE),
        _kind_that_accepts_a_law("weibull", _weibull),
        _kind_that_accepts_a_law("states", lazy("upstate.model.states:states_law")),
        _kind_that_accepts_a_law("degradation", _degradation),
        _kind_that_accepts_a_law("lifetime", lazy("upstate.model.distributions:lifetime"))._replace(
            describe=lazy("upstate.model.distributions:described")
        ),
        _kind_that_accepts_a_law("law", _no_law),
    )
}
KINDS = tuple(OWN_KINDS)
KEYS = (*KINDS, *_KEYS_WITH_A_RATE, *_KEYS_WITH_ANY_LAW)


def copied(value: Any) -> Any:
    """A deep copy of lists, tables and arrays, so that the caller may change the originals."""
    if isinstance(value, Mapping):
        return {key: copied(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [copied(each) for each in value] if isinstance(value, list) else value

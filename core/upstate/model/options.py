"""Components for which a design must still choose among options, or a number of copies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from upstate.errors import ModelError, located, suggestion
from upstate.model.data import copied, law_from
from upstate.model.laws import Law, Transparent
from upstate.model.quantities import Scenario, plain_number
from upstate.model.wrappers import Copies

_MAX_COPIES = 1000


Measures: TypeAlias = tuple[tuple[str, float], ...]  # such as a weight, each with its name


class Option(NamedTuple):
    """One alternative for a component: its name, its cost and its law."""

    name: str
    cost: float
    law: Law


@attrs.frozen
class Options(Transparent):
    """The law of a component of which one of several `options` is to be built.

    To allow leaving the component out, give it an option with reliability 0. `measures` has the
    measures of each option, or is empty if no option has any.
    """

    options: tuple[Option, ...]
    measures: tuple[Measures, ...] = ()

    @classmethod
    def of(cls, entries: Iterable[Mapping[str, Any]]) -> Options:
        """From mappings with a "name", a "cost", perhaps "measures", and a component's data."""
        options, measures = [], []
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, Mapping) or "cost" not in entry:
                raise ModelError("each option needs a cost, and data such as a reliability")
            data = dict(entry)
            name = str(data.pop("name", number))
            with located(None, f'option "{name}"'):
                measures.append(checked_measures(data.pop("measures", None)))
                options.append(
                    Option(name, checked_cost(data.pop("cost")), _binary(law_from(data)))
                )
        if not options or len({option.name for option in options}) < len(options):
            raise ModelError("it needs one or more options, each with a name of its own")
        return cls(tuple(options), tuple(measures) if any(measures) else ())

    @classmethod
    def copies(cls, law: Law, cost: object, counts: Any) -> Options:
        """From 1 to n copies in parallel, or from low to high, each at that cost."""
        ends = list(counts) if isinstance(counts, list | tuple) else [1, counts]
        if [*map(type, ends)] != [int, int] or not 0 <= ends[0] <= ends[1] <= _MAX_COPIES:
            raise ModelError(f"copies is a whole number up to {_MAX_COPIES}, or [least, most]")
        each = checked_cost(cost)
        numbers = range(ends[0], ends[1] + 1)
        return cls(
            tuple(
                Option(str(n), float(f"{n * each:.15g}"), Copies(_binary(law), n)) for n in numbers
            )
        )

    def at(self, scenario: Scenario) -> Sequence[Any]:
        raise ModelError("it has options. Ask for a design, or choose one (--choose NAME=OPTION).")

    @property
    def recovers(self) -> bool:
        return any(option.law.recovers for option in self.options)

    def as_data(self) -> dict[str, Any]:
        if isinstance(fewest := self.options[0].law, Copies):
            most = int(self.options[-1].name)
            each = float(f"{self.options[-1].cost / (most or 1):.15g}")
            return {"law": fewest.law, "cost": each, "copies": [fewest.count, most]}
        measures = self.measures or [()] * len(self.options)
        return {
            "options": [
                {"name": name, "cost": cost, "measures": dict(own) or None, "law": law}
                for (name, cost, law), own in zip(self.options, measures, strict=True)
            ]
        }

    def measures_of(self, each: Measures) -> list[dict[str, float]]:
        """The measures of each option. If options have none, each copy in one counts `each`."""
        if self.measures:
            return [dict(own) for own in self.measures]
        counts = (getattr(option.law, "count", 1) for option in self.options)
        return [{name: count * value for name, value in each} for count in counts]


def option_number(name: str, choice: object, options: Mapping[str, Sequence[str]]) -> int:
    """The position of `choice` among the options of the component `name`.

    Args:
        options: The names of the options of each component, by the component's name.

    >>> option_number("pump", "large", {"pump": ["small", "large"]})
    1
    """
    if name not in options:
        raise ModelError(f'there is no component "{name}" with options.{suggestion(name, options)}')
    own = options[name]
    if str(choice) not in own:
        raise ModelError(f'"{name}" has no option "{choice}", only {", ".join(own)}')
    return own.index(str(choice))


def checked_cost(cost: object) -> float:
    """Check that `cost` is a finite number and not negative, and return it as a float.

    >>> checked_cost(-5)
    Traceback (most recent call last):
    upstate.errors.ModelError: the cost cannot be negative, but is -5
    """
    if (number := plain_number(cost, "the cost")) < 0:
        raise ModelError(f"the cost cannot be negative, but is {cost}")
    return number


def checked_measures(measures: object) -> Measures:
    """Check a mapping of measures, and return it as pairs. Pairs are returned as they are."""
    if measures is None or isinstance(measures, tuple):
        return measures or ()
    if not isinstance(measures, Mapping) or not all(isinstance(name, str) for name in measures):
        raise ModelError("measures must be a table of names and numbers, such as { weight = 2 }")
    if taken := {"cost", "reliability", "unreliability"}.intersection(measures):
        raise ModelError(f"{taken.pop()} cannot be among the measures. Give it as its own key.")
    numbers = {name: plain_number(value, name) for name, value in measures.items()}
    if negative := [name for name, number in numbers.items() if number < 0]:
        raise ModelError(f"the {negative[0]} cannot be negative")
    return tuple(numbers.items())


def _binary(law: Law) -> Law:
    if law.states != 2:
        raise ModelError("an option must have two states")
    return law


def for_design(
    name: str, data: dict[str, Any], design: dict[str, Any], chosen: object
) -> tuple[Law, float, Any, dict[str, Any]]:
    """The law, cost, measures and written keys of a component that has keys for design."""
    cost, measures = 0.0, checked_measures(design["measures"] or None)
    law: Law
    if design["options"] is not None:
        if data or design["cost"] is not None or design["copies"] is not None:
            raise ModelError("with options, all data and costs must be given in the options")
        if measures:
            raise ModelError("with options, all measures must be given in the options")
        design["options"] = copied(list(design["options"]))
        law = Options.of(design["options"])
    elif design["copies"] is not None:
        law = Options.copies(law_from(data), design["cost"], design["copies"])
    else:
        law = law_from(data)
        cost = 0.0 if design["cost"] is None else checked_cost(design["cost"])
    design["measures"] = dict(measures) or None
    keys = data | {key: value for key, value in design.items() if value is not None}
    if chosen is None:
        return law, cost, measures, keys
    if not isinstance(law, Options):
        raise ModelError("it has no options or copies, so nothing can be chosen")
    number = option_number(name, chosen, {name: [option.name for option in law.options]})
    option, own = law.options[number], law.measures_of(measures)[number]
    return option.law, option.cost, tuple(own.items()), keys | {"chosen": option.name}

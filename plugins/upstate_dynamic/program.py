"""Describe a dynamic part in the form that the kernel takes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from upstate import TIME, Exponential, Law, Lifetime, Quantity, UnsupportedError
from upstate.model.laws import Computed, Fixed
from upstate.model.quantities import Value, depends
from upstate.model.wrappers import Copies, Share
from upstate.plugin import DOWN, Scenario, located
from upstate_dynamic.elements import DisjointSets, Elements
from upstate_dynamic.kinds import RESTRICTIONS, Kind

NONE = 2**32 - 1
_PRIORITIES = (Kind.PRIORITY_AND, Kind.PRIORITY_OR)


class Unrepaired(Law):
    """A law that depends on time, and never recovers."""

    @property
    def timed(self) -> bool:
        return True

    @property
    def recovers(self) -> bool:
        return False


class KernelElement(NamedTuple):
    """An event or a gate, with the fields of the kernel's `Element`.

    Args:
        kind: Its `Kind`.
        k: For a vote, the failed inputs at which it fails. For an event, its Erlang stages. For a
            priority gate, whether it is strict. For a spare gate, how many competing gates follow
            it.
        module: The first element of its spare module.
        starts_active: Whether that module is active from the start.
        rate: The index of an event's failure rate while it is active.
        dormant_rate: The index of its failure rate while it is dormant.
        order_matters: Whether an event's place among simultaneous failures can change the result.
    """

    kind: int
    k: int = 0
    module: int = 0
    starts_active: int = 1
    rate: int = NONE
    dormant_rate: int = NONE
    order_matters: int = 0


class Program(NamedTuple):
    """A part, ready for the kernel. Parts of the same shape and data have equal programs.

    Args:
        rows: The elements, each after its inputs.
        inputs: The inputs of each element.
        coins: For each dependency, a law that is down with the probability that the dependency
            acts. Other elements have None.
        outputs: The elements that are used outside the part.
        rates: Each rate as two factors: a failure rate, and a dormancy or 1.
        compounds: The laws that take several elements, such as copies and shares.
    """

    rows: tuple[KernelElement, ...]
    inputs: tuple[tuple[int, ...], ...]
    coins: tuple[Law | None, ...]
    outputs: tuple[int, ...]
    rates: tuple[tuple[Value, Value], ...]
    compounds: tuple[Law, ...]


def program(elements: Elements, members: Sequence[int], outputs: Sequence[int]) -> Program:
    """Describe the part that has these `members` and `outputs`."""
    inside = set(members)
    inputs = {
        element: tuple(
            e for e in elements.inputs[element] if e in inside or elements.is_constant(e)
        )
        for element in members
    }
    constants = dict.fromkeys(each for own in inputs.values() for each in own if each not in inside)
    inputs = dict.fromkeys(constants, ()) | inputs
    order, rivals = _order(elements, inputs)
    places = {element: place for place, element in enumerate(order)}
    sensitive = _order_sensitive(elements, inputs) if elements.dependencies else inside
    modules: dict[int, int] = {}
    restricted = elements.below(gate for gate in members if elements.kinds[gate] in RESTRICTIONS)
    table, later = _ProgramBuilder(), list[tuple[int, Law, Value, str]]()
    for place, element in enumerate(order):
        kind, waits, coin = elements.kinds[element], elements.waits(element), None
        module = modules.setdefault(elements.modules[element], place) if waits else place
        row, title = KernelElement(kind, 0, module, not waits), elements.title(element)
        if kind is Kind.EVENT:
            law, row = elements.event(element).law, row._replace(order_matters=element in sensitive)
            dormancy = elements.dormancy(element) if waits and law.timed else 1.0
            if not law.timed or (isinstance(law, Share | Copies) and element not in restricted):
                later.append((place, law, dormancy, title))
            else:
                row = table.aging(row, law, dormancy, title)
        elif kind in (Kind.VOTE, Kind.IN_CONTEXT):
            row = KernelElement(Kind.VOTE, elements.fails_with(element), module, not waits)
        elif kind is Kind.OTHER:
            raise UnsupportedError(
                f"{title} has the operation {elements.gate(element).op}, and "
                "must be solved with dynamic gates. Those take only AND, OR and k-out-of-n gates."
            )
        elif kind is Kind.DEPENDENCY:
            coin = Fixed.from_unreliability(elements.gate(element).arg.value)
        elif kind not in RESTRICTIONS:
            k = rivals.get(element, 0) if kind is Kind.SPARE else elements.gate(element).arg.value
            row = row._replace(k=int(k))
        table.add(row, [places[each] for each in inputs[element]], coin)
    for event in later:
        table.strike(*event)
    compounds = tuple(law for _, law, _, _ in later if law.timed)
    ends = tuple(places[each] for each in outputs)
    return Program(
        (*table.rows,), (*table.inputs,), (*table.coins,), ends, (*table.rates,), compounds
    )


class _ProgramBuilder:
    """Collects the elements. An event without one constant rate needs helper elements."""

    def __init__(self) -> None:
        self.rows: list[KernelElement] = []
        self.inputs: list[tuple[int, ...]] = []
        self.coins: list[Law | None] = []
        self.rates: dict[tuple[Value, Value], int] = {}

    def add(self, row: KernelElement, inputs: Sequence[int] = (), coin: Law | None = None) -> int:
        self.rows.append(row)
        self.inputs.append(tuple(inputs))
        self.coins.append(coin)
        return len(self.rows) - 1

    def aging(self, event: KernelElement, law: Law, dormancy: Value, title: str) -> KernelElement:
        """Return the `event` with the stages and rates of its `law`."""
        stages, rate = stages_of(law, title)
        running, waiting = self._numbered(rate, 1.0), self._numbered(rate, dormancy)
        return event._replace(k=stages, rate=running, dormant_rate=waiting)

    def strike(self, event: int, law: Law, dormancy: Value, title: str) -> None:
        """Add a dependency that fails the `event` as its `law` says.

        With a fixed probability, the dependency acts at time 0. With a share, it acts with that
        probability when a helper event with the whole law fails. With copies, it acts when a helper
        event for each copy has failed.
        """
        coin: Law = Fixed.from_unreliability(1)
        if not law.timed:
            _check_one_probability(law, title)
            coin, units = law, []
        elif isinstance(law, Copies):
            units = [self._unit(event, law.law, dormancy, title) for _ in range(law.count)]
        else:
            assert isinstance(law, Share)
            coin, units = (
                _chance(law.fraction, title),
                [self._unit(event, law.law, dormancy, title)],
            )
        if len(units) != 1:
            units = [self.add(KernelElement(Kind.VOTE, len(units), len(self.rows)), units)]
        self.add(KernelElement(Kind.DEPENDENCY, 0, len(self.rows)), (units[0], event), coin)

    def _unit(self, event: int, law: Law, dormancy: Value, title: str) -> int:
        """Add a helper event, which is dormant whenever `event` is."""
        row = self.rows[event]._replace(order_matters=0)
        if not isinstance(law, Share | Copies):
            return self.add(self.aging(row, law, dormancy, title))
        unit = self.add(row)
        self.strike(unit, law, dormancy, title)
        return unit

    def _numbered(self, rate: Value, share: Value) -> int:
        return NONE if 0 in (rate, share) else self.rates.setdefault((rate, share), len(self.rates))


def _chance(fraction: Value, title: str) -> Law:
    if depends(fraction, "time"):
        raise UnsupportedError(
            f"the share of {title} changes with time, which a dynamic gate cannot take"
        )
    return (
        Computed(fraction, DOWN)
        if isinstance(fraction, Quantity)
        else Fixed.from_unreliability(fraction)
    )


def _check_one_probability(law: Law, title: str) -> None:
    if law.states > 2:
        raise UnsupportedError(
            f"{title} has more than two states, so it cannot be under a dynamic gate"
        )
    if law.extremes():
        raise UnsupportedError(f"{title} has an interval, which a dynamic gate cannot take")
    with located(None, f"component {title}"):
        law.at(Scenario())


def stages_of(law: Law, title: str) -> tuple[int, Value]:
    """How many exponential stages a lifetime has, and the rate of each."""
    if found := exponential_stages(law):
        return found
    if law.recovers:
        raise UnsupportedError(
            f"{title} can recover, and dynamic gates cannot model repair. Use a Markov block."
        )
    if isinstance(law, Share | Copies):
        raise UnsupportedError(
            f"{title} has a common cause, a share or copies, so the exact backends cannot take it "
            "in a sequence or a mutual exclusion. --backend monte-carlo simulates it."
        )
    raise UnsupportedError(
        f"{title} has no constant rate, which the exact solution of a dynamic gate needs. "
        "--backend monte-carlo simulates any lifetime."
    )


def exponential_stages(law: Law) -> tuple[int, Value] | None:
    """The number of stages and their rate, if the law is exponential or Erlang. Otherwise None."""
    if getattr(law, "time", None) is not TIME:
        return None
    if isinstance(law, Exponential) and not depends(law.rate, "time"):
        return 1, law.rate
    if isinstance(law, Lifetime) and law.distribution.dist.name in ("erlang", "expon"):
        mean, variance = map(float, law.distribution.stats())
        if law.distribution.support()[0] == 0:
            return round(mean**2 / variance), mean / variance
    return None


def _order(
    elements: Elements, inputs: dict[int, tuple[int, ...]]
) -> tuple[list[int], dict[int, int]]:
    """Sort the elements: inputs come first, and gates that share spares stand side by side.

    Also return, for each such gate, how many of its competitors follow it.
    """
    groups, first_user, shared = DisjointSets(), dict[int, int](), False
    for gate in (gate for gate in inputs if elements.kinds[gate] is Kind.SPARE):
        for each in inputs[gate]:
            shared |= first_user.setdefault(each, gate) != gate
            groups.join(gate, first_user[each])
    if not shared:
        return list(inputs), {}
    members, below = defaultdict(list), defaultdict[int, list[int]](list)
    for element, own in inputs.items():
        members[groups[element]].append(element)
        below[groups[element]] += [groups[each] for each in own]
    try:
        ranked = [members[group] for group in TopologicalSorter(below).static_order()]
    except CycleError:  # one of them is under another, and so claims first
        return list(inputs), {}
    rivals = {gate: len(own) - done for own in ranked for done, gate in enumerate(own, 1)}
    return [element for own in ranked for element in own], rivals


def _order_sensitive(elements: Elements, inputs: dict[int, tuple[int, ...]]) -> set[int]:
    """The elements whose failure may reach a gate at which the order of failures matters."""
    spares = (gate for gate in inputs if elements.kinds[gate] is Kind.SPARE)
    users = Counter(each for gate in spares for each in inputs[gate])
    sizes = Counter(elements.modules[element] for element in inputs)

    def depends_on_order(gate: int) -> bool:
        if elements.kinds[gate] is Kind.SPARE:  # unless its inputs are plain events of its own
            return any(
                users[e] > 1 or inputs[e] or sizes[elements.modules[e]] > 1 for e in inputs[gate]
            )
        return elements.kinds[gate] in (*_PRIORITIES, *RESTRICTIONS)

    pending = [gate for gate in inputs if depends_on_order(gate)]
    found = set(pending)
    while pending:
        element = pending.pop()
        triggers = (inputs[each][0] for each in elements.dependencies.get(element, ()))
        more = {*inputs[element], *triggers} - found
        found |= more
        pending += more
    return found

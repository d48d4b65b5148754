"""For each query, how its answer is held against the oracle."""

import math
import re
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest

import agreement
import upstate
from matrix.case import Case, near, some_part
from matrix.features import TEST_INTERVAL, TIME
from matrix.histories import Histories, as_built
from matrix.written import FREQUENCIES, built, choices

DYNAMIC = ("spares", "priority gates", "dependencies", "phased missions")
LATE = 1000 * TEST_INTERVAL  # all that can fail for good has then done so


class Query(NamedTuple):
    check: object
    needs: tuple  # the features without which there is nothing to ask


QUERIES = {}


def query(*needs):
    def register(check):
        QUERIES[check.__name__] = Query(check, needs)

    return register


def _encloses(case, low, high, time=TIME):
    values = [each.q(time) for each in case.bounds]
    assert low - 1e-9 <= min(values)
    assert max(values) <= high + 1e-9
    if case.system.features.isdisjoint(["negation", "priority gates"]):
        assert [low, high] == near([min(values), max(values)])


def _agrees(case, result):
    if result.unreliability_interval:
        _encloses(case, *result.unreliability_interval)
    else:
        assert [result.unreliability] * len(case.bounds) == near([b.q() for b in case.bounds])


@query()
def reliability(case):
    backend = case.system.rng.choice(["obdd", "join-tree", "cd-pdag", "mdd", "enumeration"])
    _agrees(case, upstate.reliability(case.model))
    _agrees(case, upstate.reliability(case.model, backend, simplify=False))


@query()
def simulation(case):
    found = upstate.reliability(case.model, "monte-carlo:samples=4000")
    low, high = found.unreliability_interval or [found.unreliability] * 2
    for each in case.bounds:
        assert low - 0.045 <= each.q() <= high + 0.045  # over five standard errors


@query()
def reference(case):
    _agrees(case, upstate.reliability(case.model, "reference"))
    agreement.reliability(case.model)
    for minimal_sets in (upstate.cut_sets, upstate.path_sets):
        agreement.sets(case.model, minimal_sets)
    agreement.curve(case.model)
    if len(case.bounds) == 1:
        agreement.importance(case.model)
        agreement.diagnosis(case.model, **{"down" if case.truth.q() > 1e-9 else "up": "top"})


@query()
def compile(case):
    _agrees(case, upstate.reliability(upstate.compile(case.model)))


@query()
def compare(case):
    found = upstate.compare(case.model, ["obdd", "join-tree"]).to_dict()
    if any(row["status"] != "ok" for row in found["results"]):
        upstate.reliability(case.model)  # a refusal is only a row there
    assert found["agree"] is not False
    for row in found["results"]:
        _encloses(case, *row["unreliability_interval"] or [row["unreliability"]] * 2)


@query()
def curve(case):
    found = upstate.curve(case.model, until=TIME, points=3)
    if found.unreliability_interval:
        for time, *interval in zip(found.times, *found.unreliability_interval, strict=True):
            _encloses(case, *interval, time)
    else:
        assert found.unreliability == near([case.truth.q(time) for time in found.times])
        assert found.mean_unreliability == near(case.truth.mean_q(0, TIME))
    assert str(found)


@query()
def mttf(case):
    found, truth = upstate.mttf(case.model), case.truth
    life = truth.course(LATE)[1] @ ~truth.down()
    assert found == (near(life, 1e-7) if truth.q(LATE) > 1 - 1e-8 else math.inf)


@query()
def time_to_reliability(case):
    level = 1 - max(each.q() for each in case.bounds)
    if 1e-6 < level < 1 - 1e-6:
        time = upstate.time_to_reliability(case.model, level)
        assert time == math.inf or 1 - case.truth.q(time) <= level + 1e-7
        assert 1 - case.truth.q(min(time, TIME) * 0.999) > level - 1e-7


@query("repair")
def long_run_availability(case):
    found = upstate.long_run_availability(case.model)
    assert found == pytest.approx(1 - case.truth.mean_q(LATE - TEST_INTERVAL, LATE), abs=1e-8)


@query()
def failure_frequency(case):
    assert upstate.failure_frequency(case.model, TIME) == near(case.truth.frequency())


@query("repair")
def maintainability(case):
    if case.has("mttr") and min(each.q() for each in case.bounds) > 1e-12:
        found = upstate.maintainability(case.model, until=1, points=2)
        assert found.restored[-1] == near(case.truth.restored(1))
    if case.system.features == {"Markov blocks", "repair"}:  # the oracle repairs no standby group
        [group] = (name for name, part in case.system.parts.items() if part.kind == "standby")
        upstate.maintainability(upstate.what_if(case.model, {f"{group}.repair_rate": 2}))


@query()
def symbolic(case):
    pytest.importorskip("sympy")
    found = upstate.symbolic(case.model, in_time=True)
    value = found.expression().subs(dict.fromkeys(found.symbols, TIME))
    assert float(value) == near(1 - case.truth.q())


@query("uncertain parameters")
def uncertainty(case):
    found = upstate.uncertainty(case.model, samples=64, seed=1)
    drawn = {name: part.draws for name, part in case.system.parts.items() if part.draws}
    samples = [case.system.but(**{n: {"rate": d[i]} for n, d in drawn.items()}) for i in (0, 1)]
    values = [Case(each).truth.q() for each in samples]
    assert [min(found.values), max(found.values)] == near(sorted(values))


@query()
def importance(case):
    found = upstate.importance(case.model, measures=["birnbaum", "raw"])
    rows = {**found.modules, **found.components}
    assert found.unreliability == near(case.truth.q())
    for name in case.binary_parts:
        forced, given = case.effects(name)
        if case.system.features.isdisjoint(DYNAMIC) or name in case.truth.holds:
            expected = [forced]
        else:  # a member is a module, which is forced unless a dynamic gate ties it to others
            expected = [given, forced] if name in (case.system.group or [()])[0] else [given]
        assert (rows[name].birnbaum if name in rows else 0) in map(near, expected), name


@query()
def diagnose(case):
    name, _ = some_part(case)
    chance = min(each.p @ (each.down() & ~each.down(name)) for each in case.bounds)
    if chance > 1e-12:
        found = upstate.diagnose(case.model, down=[case.model.tops[0]], up=[name])
        truth = case.truth
        given = truth.p * truth.down() * ~truth.down(name)
        assert found.evidence_probability == near(chance)
        for part in (p for p in case.binary_parts if not as_built(case.system.parts[p]).interval):
            assert found.posterior_down[part] == near(given @ truth.down(part) / chance), part


def _same_sets(case, found, vectors, counts):
    """Sets are compared by their sizes and probabilities, as the names of events are Upstate's."""
    assert found.count == len(vectors)
    if "more states" not in case.system.features and len(case.bounds) == 1:
        expected = []
        for vector in vectors:
            states = zip(vector, case.table.chances, strict=True)
            own = [1 - q if state else q for state, q in states if state in counts]
            expected.append(len(own) + math.prod(own) / 2)
        listed = found.to_dict()
        pairs = zip(listed["sets"], listed["probabilities"], strict=True)
        assert sorted(len(own) + p / 2 for own, p in pairs) == near(sorted(expected), 1e-10)


@query()
def cut_sets(case):
    found = upstate.cut_sets(case.model)
    _same_sets(case, found, case.table.least(False), [0])


@query()
def path_sets(case):
    _same_sets(case, upstate.path_sets(case.model), case.table.least(True), [1])


@query()
def prime_implicants(case):
    found = upstate.prime_implicants(case.model)
    if "more states" not in case.system.features:  # else a hold has taken that part out
        _same_sets(case, found, case.table.primes(), [0, 1])


@query()
def coherence(case):
    found, table = upstate.coherence(case.model), case.table
    assert found.monotone == table.is_monotone()
    if "more states" not in case.system.features and table.up[max(table.up)]:
        single = [vector for vector, up in table.up.items() if not up and vector.count(0) == 1]
        assert len(found.single_points_of_failure) == len(single)


def _share_up(case):
    return np.mean([*case.table.up.values()])


def _sizes(circuit):
    return {name: circuit.states.get(name, 2) for name in circuit.variables}


def _share_of(circuit):
    """That of the state vectors for which it is true."""
    sizes = _sizes(circuit)
    vectors = (dict(zip(sizes, own, strict=True)) for own in product(*map(range, sizes.values())))
    return np.mean([circuit.condition(vector).probability({}) for vector in vectors])


@query()
def formula(case):
    found = upstate.formula(case.model)
    share = sum(map(_share_of, found.products))
    assert (share if found.quantity == "reliability" else 1 - share) == near(_share_up(case))


@query()
def cd_pdag(case):
    found = upstate.cd_pdag(case.model)
    uniform = {name: [1 / 3] * 3 if size == 3 else 0.5 for name, size in _sizes(found).items()}
    assert found.probability(uniform) == near(_share_up(case))


@query()
def pdag(case):
    assert _share_of(upstate.pdag(case.model)) == near(_share_up(case))


@query()
def cofactor(case):
    name, state = some_part(case)
    found = upstate.reliability(upstate.cofactor(case.model, name, state), time=TIME)
    if (held := Case(case.system.holding(name, state))).is_fair():
        _agrees(held, found)


@query()
def derivative(case):
    name, _ = some_part(case)
    changes = (upstate.changes.direct, upstate.changes.inverse)
    systems = [upstate.derivative(case.model, name, 1, 0, change) for change in changes]
    direct, inverse = (upstate.reliability(each, time=TIME) for each in systems)
    if len(case.bounds) == 1:
        expected = case.held_q(name, 0) - case.held_q(name, 1)
        assert direct.reliability - inverse.reliability == near(expected)


def _designs(case):
    """The model with its choices open, and each design's choices, cost and reliability."""
    system, found = case.system, []
    parts = system.parts.items()
    ways = {name: [{"copies": 1}, {"copies": 2}] for name, part in parts if part.copies}
    ways |= {
        n: [{"option": 0}, {"option": 1}] for n, p in parts if p.option is not None and not p.new
    }
    model = built(system, still_open=ways)
    cheapest = upstate.design(model).frontier[0].cost
    for way in product(*ways.values()):
        design = system.but(**dict(zip(ways, way, strict=True)))
        cost = sum(p.cost * (p.copies or 1) for p in map(as_built, design.parts.values()))
        own = {name: choice for name, choice in choices(design).items() if name in ways}
        found.append((own, cost, 1 - Case(design).truth.q()))
    if system.flags:  # a sequence does not have the parts that its flags stand for
        absent = min(cost for _, cost, _ in found) - cheapest
        found = [(own, cost - absent, value) for own, cost, value in found]
    return model, found


def _frontier(designs):
    found = []
    for _, cost, value in sorted(designs, key=lambda design: (design[1], -design[2])):
        if not found or value > found[-1] + 1e-11:
            found += [cost, value]
    return found


@query("copies")
def design(case):
    model, designs = _designs(case)
    found = upstate.design(model).frontier
    assert [x for each in found for x in (each.cost, each.reliability)] == near(_frontier(designs))
    chosen = upstate.choose(model, found[-1].choices)
    assert upstate.reliability(chosen).reliability == near(found[-1].reliability)


@query("copies")
def trade_offs(case):
    model, designs = _designs(case)
    found = upstate.trade_offs(model).frontier
    pairs = [x for each in found for x in (each.measures["cost"], each.reliability)]
    assert pairs == near(_frontier(designs))


@query("copies")
def compile_design(case):
    model, designs = _designs(case)
    least = max(value for *_, value in designs) - 1e-7
    good = [own for own, _, value in designs if value >= least]
    found = upstate.compile_design(model).feasible(min_reliability=max(0, least)).feasible_options
    for name in good[0].keys() & found if case.system.flags else good[0]:
        assert {*found[name]} == {own[name] for own in good}


def _frequency(system):
    plain = Case(replace(system, flags=None)).truth.q()
    return FREQUENCIES["flagged"] * Case(system).truth.q() + FREQUENCIES["plain"] * plain


@query("event trees")
def risk(case):
    found, system = upstate.risk(built(case.system, whole=True), importance=True), case.system
    assert found.frequency == near(_frequency(system))
    acted_on = [*(system.dependency[1] if system.dependency else ())]
    for name in {*case.binary_parts} & found.importance.keys() - {*acted_on}:
        if "phased missions" not in system.features:
            down, up = (_frequency(system.holding(name, state)) for state in (0, 1))
            assert found.importance[name].birnbaum == near(down - up), name


@query("event trees")
def compile_plant(case):
    name, state = some_part(case)
    plant = upstate.compile_plant(built(case.system, whole=True))
    plant = upstate.what_if(plant, {name: ("down", "up")[state]})
    assert upstate.risk(plant).frequency == near(_frequency(case.system.holding(name, state)))


@query()
def safety(case):
    found = upstate.safety(case.model, time=TIME, importance=True)
    assert found.pfd_avg == near(case.truth.mean_q(0, TIME), 1e-7)
    if case.system.features.isdisjoint(DYNAMIC):
        for name in {*case.binary_parts} & found.importance.keys():
            down, up = (Histories(case.system.holding(name, s)).mean_q(0, TIME) for s in (0, 1))
            assert found.importance[name].birnbaum == near(down - up, 1e-7), name


@query("periodic tests")
def longest_test_interval(case):
    target = max(each.mean_q(0, TIME) for each in case.bounds) * 1.01
    if case.has("is_tested") and 1e-6 < target < 0.99:
        found = upstate.longest_test_interval(case.model, target, time=TIME)
        interval = min(found.interval or math.inf, 2 * TIME)
        assert found.pfd_avg == near(case.truth.mean_q(0, TIME, interval), 1e-6)
        assert found.pfd_avg <= target or not found.is_met


@query()
def report(case):
    page = upstate.report(case.model).html
    figures = [float(text) for text in re.findall(r">([\d.]+(?:e-\d+)?)<", page) if text[0] != "."]
    assert len(case.bounds) > 1 or pytest.approx(case.truth.q(), rel=1e-3, abs=1e-9) in figures


@query()
def draw(case):
    picture = upstate.draw(case.model, "fault-tree").svg
    assert f">{case.model.tops[0]}<" in picture

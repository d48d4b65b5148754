import pickle
import random
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from math import inf, prod
from xml.etree import ElementTree

import pytest
from hypothesis import given

import oracle
import upstate
from models import seeds
from support import EXAMPLES, close, example
from upstate import Branch, Component, EventTree, ModelError
from upstate_toolkit.runtime.race import race


class RandomPlant:
    """Three systems over five events, and two trees with flags, one of which transfers."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.q = {f"e{i}": rng.choice([0, 1, 1e-7, *[rng.random()] * 6]) for i in range(5)}
        self.events = [Component(name, unreliability=q) for name, q in self.q.items()]
        self.systems = []
        for number in range(3):
            parts = rng.sample(self.events + self.systems, 3)
            parts[0] = ~parts[0] if rng.random() < 0.2 else parts[0]
            self.systems.append(upstate.at_least(rng.randint(1, 3), *parts).named(f"s{number}"))
        self.rates = {"often": 2.5, "seldom": 1e-3}

        def tree(name, systems, initiator=None, transfer=None):
            ways = {}
            for number, states in enumerate(product(["up", "down"], repeat=len(systems))):
                path = dict(zip(systems, states, strict=True))
                path |= {"luck": 0.25} if rng.random() < 0.2 else {}
                end = (None, transfer) if transfer and number == 1 else (rng.choice("AB"),)
                ways[f"{name}{number}"] = Branch(path, *end)
            flagged = rng.sample(self.events + self.systems, rng.randint(0, 2))
            return EventTree(ways, initiator, {b: rng.choice(["up", "down"]) for b in flagged})

        self.trees = {
            "x": tree("x", self.systems[:2], "often", "z"),
            "y": tree("y", self.systems[1:], "seldom"),
            "z": tree("z", self.systems[2:]),
        }
        self.model = upstate.plant(self.rates, self.trees)

    def ways(self, tree, flags=None):
        """The name, end state, factor and conditions of each way through a tree."""
        flags = {**(flags or {}), **{b: int(s == "up") for b, s in tree.flags.items()}}
        for name, (path, end_state, transfer) in tree.sequences.items():
            factor = path.get("luck", 1)
            own = [(b, int(s == "up"), flags) for b, s in path.items() if not isinstance(b, str)]
            if not transfer:
                yield name, end_state, factor, own
            for more, end, f, rest in self.ways(self.trees[transfer], flags) if transfer else ():
                yield f"{name}:{more}", end, factor * f, own + rest

    def occurrences(self, held=None):
        """Each sequence's name, end state and weight, and the worlds in which it occurs."""
        worlds = [dict(zip(self.q, states, strict=True)) for states in product((0, 1), repeat=5)]
        for tree in (self.trees["x"], self.trees["y"]):
            for name, end_state, factor, conditions in self.ways(tree):
                own = [
                    world
                    for world in worlds
                    if all(
                        oracle.states_of(block, world, {**(held or {}), **flags})[block] == state
                        for block, state, flags in conditions
                    )
                ]
                yield name, end_state, self.rates[tree.initiator] * factor, own

    def frequencies(self, held=None, end_state=None):
        def chance(world):
            return prod(1 - q if world[name] else q for name, q in self.q.items())

        return {
            name: weight * sum(map(chance, worlds))
            for name, end, weight, worlds in self.occurrences(held)
            if end_state in (None, end)
        }


def by_sequence(result):
    return {each.name: each.frequency for each in result.sequences}


@pytest.fixture(autouse=True)
def unused_parts_are_no_news(recwarn):
    yield
    assert all(
        re.search("changes nothing|needs --top|uncovered", str(each.message)) for each in recwarn
    )


@pytest.mark.parametrize("backend", [None, "enumeration"])
@given(seed=seeds)
def test_sequences_match_brute_force(backend, seed):
    plant = RandomPlant(seed)
    found, expected = upstate.risk(plant.model, backend), plant.frequencies()
    assert by_sequence(found) == close(expected)
    assert [each.frequency for each in found.sequences] == close(sorted(expected.values())[::-1])
    for totals in (found.end_states, found.initiators, found.event_trees):
        assert sum(totals.values()) == close(found.frequency)
    for each in found.sequences:
        conditional = upstate.reliability(plant.model[each.name]).unreliability
        assert each.conditional_probability == close(conditional)


def only_switched(attempts, budget):
    return race([each for each in attempts if each.label == "switched"], budget)


@given(seed=seeds)
def test_sequences_in_one_join_tree_match_brute_force(seed):
    plant = RandomPlant(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_risk.parts.race", only_switched)
        assert by_sequence(upstate.risk(plant.model)) == close(plant.frequencies())


@pytest.mark.parametrize("route", ["together", "folded", "alone", "switched"])
@given(seed=seeds)
def test_importance_and_cut_sets_match_brute_force(route, seed):
    plant = RandomPlant(seed)
    end_state = plant.model.plant.sequences[-1].end_state
    with pytest.MonkeyPatch.context() as patch:
        if route == "folded":
            patch.setattr("upstate_risk.parts._FEW", 0)
            patch.setattr("upstate_risk.parts._EASY", -1)
        if route == "switched":
            patch.setattr("upstate_risk.parts.race", only_switched)
        backend = "obdd" if route == "alone" else None
        options = {"cut_sets": 4, "min_frequency": 1.3e-5, "importance": True}
        found = upstate.risk(plant.model, backend, end_state=end_state, **options)
    total = sum(plant.frequencies(None, end_state).values())
    assert found.frequency == close(total)
    for event in (event for event in plant.events if event.name in found.importance):
        down, up = (sum(plant.frequencies({event: s}, end_state).values()) for s in (0, 1))
        worth = found.importance[event.name]
        assert worth.birnbaum == pytest.approx(down - up, rel=1e-9, abs=1e-14)
        if total:
            assert (worth.raw, worth.rrw) == close((down / total, total / up if up else inf))
    sure = {name for name, q in plant.q.items() if q == 1}
    sets = [
        weight * prod(plant.q[name] for name in names)
        for _, end, weight, worlds in plant.occurrences()
        for names in oracle.least(
            {
                frozenset(n for n in w if not w[n]) - sure
                for w in worlds
                if not any(map(w.get, sure))
            }
        )
        if end == end_state
    ]
    sets = sorted((frequency for frequency in sets if frequency >= 1.3e-5), reverse=True)
    assert found.cut_set_count == len(sets)
    assert [each.frequency for each in found.cut_sets] == close(sets[:4])


@given(seeds)
def test_what_ifs_match_brute_force(seed):
    plant, rng = RandomPlant(seed), random.Random(seed)
    known = [b for b in plant.events + plant.systems if b.name in plant.model.blocks]
    held = {block: rng.randrange(2) for block in rng.sample(known, 2)}
    settings = {block.name: ["down", "up"][state] for block, state in held.items()}
    compiled = upstate.compile_plant(plant.model)
    for subject in (plant.model, compiled):
        found = upstate.risk(upstate.what_if(subject, settings))
        assert by_sequence(found) == close(plant.frequencies(held))
    assert by_sequence(upstate.risk(compiled)) == close(plant.frequencies())


@pytest.mark.parametrize("suffix", ["toml", "xml"])
@given(seed=seeds)
def test_a_plant_comes_back_from_its_file(suffix, seed, tmp_path_factory):
    plant, path = RandomPlant(seed), tmp_path_factory.mktemp("plant") / f"plant.{suffix}"
    upstate.save(plant.model, path)
    again = upstate.load(path)
    assert upstate.risk(again).end_states == close(upstate.risk(plant.model).end_states)
    found = upstate.risk(upstate.what_if(again, {"s1": "down"}))
    assert by_sequence(found) == close(plant.frequencies({plant.systems[1]: 0}))


def test_the_example_by_hand():
    diesels = 0.0015 + 0.9985 * 0.0285**2

    def dry(power):
        return 1e-6 + (1 - 1e-6) * 0.03 * (power + (1 - power) * 0.004)

    late = 0.03 * diesels * (1 - dry(1)) * 0.1
    found = upstate.risk(example("plant"), end_state="damage")
    assert found.frequency == close(1.2 * dry(0.001 * diesels) + 0.03 * dry(diesels) + late)
    assert found.end_states["late damage"] == close(late)


def test_a_member_of_a_group_in_maintenance(cli):
    command = "risk", EXAMPLES / "plant.toml", "--top", "P3:B2", "--json"
    found = cli(*command, "--set", "diesel_a=down", "--set", "grid_loss.frequency=2")[1]
    other_fails = 1 - 0.9985 * 0.9715
    assert found["frequency"] == close(2 * other_fails * (1 - 1e-6) * 0.97 * 0.1)


def test_groups_of_events():
    model = example("plant")
    found = upstate.risk(model, end_state="damage", importance=True, groups={"pumps": ["*_pump"]})

    def frequency(state, *names):
        changed = upstate.what_if(model, dict.fromkeys(names, state))
        return upstate.risk(changed, end_state="damage").frequency

    for worth, names in (
        (found.group_importance["pumps"], ("motor_pump", "turbine_pump")),
        (found.common_cause_importance["diesel_a diesel_b"], ("diesel_a", "diesel_b")),
    ):
        assert worth.raw == close(frequency("down", *names) / found.frequency)
        assert worth.rrw == close(found.frequency / frequency("up", *names))


def test_a_parameter_is_drawn_once_for_the_whole_plant():
    """The initiator's frequency and both events are x, so the mean is E[x^3], and not E[x]^3."""
    x = upstate.uniform(0, 1)
    a, b = (Component(name, unreliability=x) for name in "ab")
    tree = EventTree({"both": Branch({a: "down", b: "down"}, "damage")}, "start")
    found = upstate.risk(upstate.plant({"start": x}, {"tree": tree}), samples=20_000)
    assert found.frequency == close(0.125)
    assert found.mean == pytest.approx(0.25, abs=5 * found.standard_error)
    assert found.quantiles[0.5] == pytest.approx(0.125, rel=0.1)


def test_an_executor_gives_the_same_digits():
    class Pickling(ThreadPoolExecutor):
        def submit(self, *call):
            return super().submit(*pickle.loads(pickle.dumps(call)))

    options = {"cut_sets": 5, "samples": 600}
    with Pickling() as executor:
        found = upstate.risk(example("plant"), budget=upstate.Budget(executor=executor), **options)
    assert found.to_dict() == upstate.risk(example("plant"), **options).to_dict()


def test_the_cut_off_is_lowered_until_there_are_enough(monkeypatch):
    whole = upstate.risk(example("plant"), end_state="damage", cut_sets=6)
    monkeypatch.setattr("upstate_risk.cut_sets._FOR_ALL", -1)
    found = upstate.risk(example("plant"), end_state="damage", cut_sets=6)
    assert found.cut_sets == whole.cut_sets
    assert whole.min_frequency == 0 < found.min_frequency


def test_analyze_says_that_sequences_are_conditional(cli):
    assert "CONDITIONAL" in cli("analyze", EXAMPLES / "plant.toml")[1]
    found = cli("analyze", EXAMPLES / "plant.toml", "--top", "T2", "--top", "power", "--json")[1]
    assert found["conditional"] == ["T2"]
    status, _, err = cli("risk", EXAMPLES / "plant.toml", "--top", "T2", "--top", "power")
    assert (status, '"power" is no sequence' in err) == (2, True)


def test_the_report_draws_each_tree_and_keeps_text_as_text():
    pump = Component("<b>pump", unreliability=0.25)
    tree = EventTree({"<i>": Branch({pump: "down"}, "<script>")}, "<u>")
    html = upstate.report(upstate.plant({"<u>": 2}, {'"><s>': tree})).html
    assert not any(tag in html for tag in ("<b>", "<i>", "<u>", "<s>"))
    assert html.count("<script>") == 1  # the page's own
    [drawing] = (part for part in html.split("<figure>") if 'aria-label="Event tree' in part)
    texts = list(ElementTree.fromstring(drawing.partition("</figure>")[0]).itertext())
    assert texts == ["<u>", "<b>pump fails", "<i>: <script>, 0.5"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('transfer = "blackout"', 'transfer = "blackot"', 'Did you mean "blackout"'),
        ('end_state = "late damage" }', 'transfer = "offsite_power" }', "do not end"),
        ('initiator = "trip"', "", "no transfer leads to it"),
        ('initiator = "trip"', 'initiator = "tripp"', 'no initiator "tripp"'),
        ("frequency = 1.2", "frequency = -1", "a frequency must be from 0"),
        ('{ grid = "down" }', '{ grids = "down" }', '"grids" is not defined'),
        ('{ grid = "down" }', "{ grid = 0.5 }", '"down" or "up"'),
        ("not_recovered = 0.1", "not_recovered = 2", "from 0 to 1"),
        ('damage = ["early', 'damage = ["erly', 'no end state "erly damage"'),
        ("[plant.groups]", "[plant.group]", 'Did you mean "groups"'),
    ],
)
def test_mistakes_in_the_model_file(old, new, message, write):
    path = write("plant.toml", (EXAMPLES / "plant.toml").read_text().replace(old, new))
    with pytest.raises(ModelError, match=r"plant\.toml:\d+") as caught:
        upstate.load(path)
    assert message in str(caught.value)

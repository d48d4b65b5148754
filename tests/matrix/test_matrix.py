"""Every query, on every pair of features: the oracle's answer, or a refusal that is expected."""

import inspect
import random
from itertools import combinations, product

import pytest
from hypothesis import settings

import upstate
from matrix.case import Case
from matrix.checks import QUERIES
from matrix.features import FEATURES, random_system
from matrix.refusals import REFUSALS, expects, page
from matrix.written import model_file
from support import ROOT
from upstate.hooks.registry import registry
from upstate_toolkit.lowering.pipeline import lowering_steps

pytestmark = pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")

SEEDS = range(max(1, settings().max_examples // 125))  # a seed is some 6,000 questions
COSTLY = {"compare", "report"}  # each is put to one model in six
EDITS = {"choose", "what_if", "save"}  # they make the models, and the identities test them
COMMANDS = {"analyze": "reliability", "cutsets": "cut_sets", "convert": "save", "backends": None}
# The feature that brings in each step of the lowering, table of the model file, and kind of law.
JOINED = {
    "common causes": ["common causes"],
    "holds": ["holds"],
    "event trees": ["flags of event trees", "plant"],
    "phased missions": ["phased missions"],
    "priority gates": ["the static form"],
    "spares": ["dynamic gates", "dynamic gates of other plugins"],
    "dependencies": ["dynamic"],
    "networks": ["networks"],
    "negation": ["modules", "faults"],
    "fixed probabilities": ["reliability", "unreliability"],
    "repair": ["rate", "mttf"],
    "Markov blocks": ["markov", "standby"],
    "more states": ["states", "degradation"],
}
# These make plain gates and laws, which the lowering does not look into. The oracle has no such law.
APART = {"voted", "weibull", "lifetime", "law"}


def refusal(query, case):
    """None, if the query's answer is the oracle's."""
    case.system.rng.seed(model_file(case.system))
    try:
        QUERIES[query].check(case)
    except upstate.UpstateError as error:
        return error
    return None


def marked(pair):
    """Most pairs are slow. Those that are not have each feature once."""
    first, second = map(FEATURES.index, pair)
    is_slow = second - first != (len(FEATURES) + 1) // 2
    return pytest.param(pair, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize("pair", [*map(marked, combinations(FEATURES, 2))], ids=" with ".join)
def test_each_query(pair):
    for seed in SEEDS:
        cases, lot = {}, random.Random(f"{pair} {seed}")
        for query, (_, needs) in QUERIES.items():
            if (features := frozenset([*pair, *needs])) not in cases:
                case = Case(random_system(features, seed))
                cases[features] = case if case.is_fair() else None
            if not (case := cases[features]) or (query in COSTLY and lot.randrange(6)):
                continue
            try:
                if error := refusal(query, case):
                    assert any(expects(each, query, features, error) for each in REFUSALS), error
            except Exception as failure:
                failure.add_note(f"{query}, of {sorted(features)}, with the seed {seed}:")
                failure.add_note(model_file(case.system))
                raise


@pytest.mark.parametrize("entry", REFUSALS, ids=lambda entry: entry["says"][:40])
def test_the_table_has_no_refusal_that_never_comes(entry):
    if entry.get("queries") == ["symbolic"]:
        pytest.importorskip("sympy")

    def comes(ways):
        for seed, (query, *features) in product(range(60), ways):
            features = frozenset([*filter(None, features), *QUERIES[query].needs])
            features |= {"event trees"} if query == "report" else set()
            case = Case(random_system(features, seed))
            if case.is_fair() and expects(entry, query, features, refusal(query, case)):
                return True
        return False

    columns = [entry.get("queries", ["reliability"]), entry["features"], entry.get("with", [None])]
    for place, column in enumerate(columns):
        for word in column:
            assert comes([way for way in product(*columns) if way[place] == word]), word


def test_every_query_has_joined():
    functions = (name for name in upstate.__all__ if inspect.isfunction(getattr(upstate, name)))
    first = {
        name: [*inspect.signature(getattr(upstate, name)).parameters][:1] for name in functions
    }
    asking = {name for name, own in first.items() if own in (["system"], ["model"], ["thing"])}
    commands = {COMMANDS.get(name, name) for name in registry().provided("commands")}
    assert (asking | commands) - {None, "to_networkx", *EDITS} == QUERIES.keys() - {
        "simulation",
        "reference",
    }


def test_every_feature_has_joined():
    steps = {step.name for step in lowering_steps()}
    laws = {name for name, kind in registry().provided("laws").items() if not kind.refines}
    known = APART.union(*JOINED.values())
    assert steps | laws | registry().provided("blocks").keys() == known
    assert JOINED.keys() <= {*FEATURES}


def test_the_manual_has_the_same_table():
    assert (ROOT / "docs" / "works-with.md").read_text() == page()

"""Whether the backend `reference` and the fast routes give the same answers about a system."""

import numpy as np
import pytest

import upstate
from upstate.queries.importance import MEASURES


def _numbers(expected):
    return isinstance(expected, dict) and all(isinstance(v, float) for v in expected.values())


def same(expected, noise=0.0):
    if isinstance(expected, str | bool | dict | None) and not _numbers(expected):
        return expected
    return pytest.approx(expected, rel=1e-8, abs=noise, nan_ok=True)


def both(query, system, **options):
    return query(system, "reference", **options), query(system, **options)


def reliability(system):
    plain, fast = (each.to_dict() for each in both(upstate.reliability, system))
    assert plain.pop("backend") == "reference"
    for key in plain.keys() - {"explanation"}:
        assert plain[key] == same(fast[key]), key
    assert fast.keys() - plain.keys() <= {"backend", "explanation"}


def importance(system):
    plain, fast = both(upstate.importance, system, measures=MEASURES)
    assert plain.meaning == fast.meaning
    assert plain.components.keys() == fast.components.keys()
    assert plain.modules.keys() >= fast.modules.keys()
    for level, own in plain.levels.items():
        assert own.unreliability == same(fast.levels[level].unreliability)
        rows = {**own.components, **own.modules}
        for name, row in {**fast.levels[level].components, **fast.levels[level].modules}.items():
            for measure in MEASURES:
                pairs = zip(np.ravel(rows[name][measure]), np.ravel(row[measure]), strict=True)
                for found, expected in pairs:
                    if None not in (found, expected) and measure not in row.doubtful:
                        assert found == same(expected, 1e-13), (name, measure, level)


def sets(system, query, **options):
    plain, fast = both(query, system, **options)
    # A negation that cannot matter at one level makes only the plain answer say "conventional".
    assert plain.kind in (fast.kind, fast.kind.replace("minimal", "conventional"))
    assert (plain.meaning, plain.count) == (fast.meaning, fast.count)
    assert sorted(plain) == sorted(fast)
    assert plain.count_by_order == fast.count_by_order
    assert plain.complete == fast.complete
    return plain, fast


def weighted_sets(system, query, **options):
    plain, fast = sets(system, query, **options)
    assert dict(plain.most_likely(plain.count)) == same(dict(fast.most_likely(fast.count)))
    assert plain.rare_event_bound == same(fast.rare_event_bound)
    assert plain.min_cut_upper_bound == same(fast.min_cut_upper_bound)


def diagnosis(system, **seen):
    plain, fast = both(upstate.diagnose, system, **seen)
    assert plain.meaning == fast.meaning
    assert plain.evidence_probability == same(fast.evidence_probability)
    assert plain.posterior_down.keys() == fast.posterior_down.keys()
    for name in plain.posterior_down:
        assert plain.posterior(name) == same(fast.posterior(name)), name
    chances = ([each.probability for each in own.most_probable(4)] for own in (plain, fast))
    assert next(chances) == same(next(chances))


def curve(system, **options):
    plain, fast = (each.to_dict() for each in both(upstate.curve, system, points=4, **options))
    for key, value in plain.items():
        if key == "long_run_availability" and value is None:
            continue  # with periodic tests, only the fast route has one
        if key == "failure_frequency" and value and None in value:
            continue  # only the fast route takes the limit of infinity times 0
        if isinstance(value, list):
            assert np.array(value, float) == same(np.array(fast[key], float)), key
        else:
            assert value == same(fast[key]), key

"""A random system as a user would give it: a model file, and then choices and a what-if."""

import json
import tempfile
from functools import reduce
from pathlib import Path

import upstate
from matrix.features import PHASES, TEST_INTERVAL, TIME

FREQUENCIES = {"flagged": 2.0, "plain": 0.5}
BETTER = {"name": "better", "cost": 16, "rate": 0.125}
_WORDS = ("down", "up")


def _data(part):
    rate = "spread" if part.draws else part.rate
    law = {
        "plain": {"rate": rate},
        "standby": {"standby": {"n": 2, "rate": rate}},
        "degradation": {"degradation": [rate, rate]},
    }[part.kind]
    if part.rate is None:
        law = {"unreliability": part.interval or part.unreliability}
    law |= {"mttr": part.mttr, "share": part.share, "cost": part.cost}
    law |= {"test_interval": TEST_INTERVAL if part.is_tested else None}
    law = {key: value for key, value in law.items() if value is not None}
    if part.option is not None:
        law = {"options": [{"name": "usual", **law}, BETTER]}
    law |= {"copies": 2} if part.copies else {}
    return law | ({} if part.dormancy is None else {"dormancy": part.dormancy})


def _gate(system, kind, inputs, value):
    """Its table in the file, and its entry."""
    match kind:
        case "atleast" if value in (1, len(inputs)):
            return "modules", (" | " if value == 1 else " & ").join(inputs)
        case "atleast":
            return "modules", f"atleast({value}, {', '.join(inputs)})"
        case "not":
            return "modules", f"~{inputs[0]}"
        case "threshold":
            return "modules", f"{inputs[0]} >= {value}"
        case "triangle":
            links = [[*ends, block] for ends, block in zip(["sx", "xt", "st"], inputs, strict=True)]
            return "networks", {"source": "s", "terminals": ["t"], "links": links}
        case "mission":
            phases = [{"duration": d, "needs": n} for d, n in zip(PHASES, inputs, strict=True)]
            return "dynamic", {"phases": [phases[0], phases[1] | {"rates": system.phase_rates}]}
    return "dynamic", {kind: inputs}


def _plant(flags):
    def tree(name, sequence):
        sequences = {sequence: {"path": {"top": "down"}, "end_state": "damage"}}
        return {"initiator": f"{name} start", "sequences": sequences}

    flagged = tree("flagged", "S") | {"flags": {n: _WORDS[state] for n, state in flags.items()}}
    return {
        "initiators": {f"{name} start": {"frequency": f} for name, f in FREQUENCIES.items()},
        "event_trees": {"flagged": flagged, "plain": tree("plain", "P")},
    }


def _toml(value, joint="\n"):
    if isinstance(value, list):
        return f"[{', '.join(_toml(each, ', ') for each in value)}]"
    if not isinstance(value, dict):
        return json.dumps(value)
    entries = joint.join(f'"{key}" = {_toml(each, ", ")}' for key, each in value.items())
    return entries if joint == "\n" else f"{{ {entries} }}"


def model_file(system):
    tables = {"mission_time": TIME, "components": {n: _data(p) for n, p in system.parts.items()}}
    for name, gate in system.gates.items():
        table, entry = _gate(system, *gate)
        tables.setdefault(table, {})[name] = entry
    for part in system.parts.values():
        if part.draws:
            tables["parameters"] = {"spread": {"discrete": [part.draws[0], 1, part.draws[1], 1]}}
    if system.group:
        members, beta = system.group
        tables["common_cause"] = {"pair": {"members": members, "model": "beta", "factors": [beta]}}
    if system.dependency:
        entry = dict(zip(("trigger", "dependents", "probability"), system.dependency, strict=True))
        tables.setdefault("dynamic", {})["strike"] = entry
    if system.flags is None:
        return _toml({"top": "top", **tables})
    return _toml({**tables, "plant": _plant(system.flags)})


def loaded(system, whole=False):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(model_file(system))
        return upstate.load(path, top=None if whole or system.flags is None else "S")


def choices(system):
    found = {name: str(part.copies) for name, part in system.parts.items() if part.copies}
    options = {name: part.option for name, part in system.parts.items() if part.option is not None}
    return found | {name: ("usual", "better")[option] for name, option in options.items()}


def what_ifs(system):
    for name, part in system.parts.items():
        if part.new:
            yield {f"{name}.{'rate' if part.rate or part.option else 'unreliability'}": part.new}
    for name, state in system.holds.items():
        has_three = name in system.parts and system.parts[name].kind == "degradation"
        yield {name: state if has_three else _WORDS[state]}


def built(system, still_open=(), whole=False):
    """The model that the queries get. The parts that are `still_open` are left to a design.

    Of a plant, it is the sequence under the flags, unless the `whole` is asked for.
    """
    model = loaded(system, whole)
    if chosen := {name: own for name, own in choices(system).items() if name not in still_open}:
        model = upstate.choose(model, chosen)
    return reduce(upstate.what_if, what_ifs(system), model)

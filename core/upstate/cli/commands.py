"""One function a command. Its docstring is the command's help."""

from __future__ import annotations

import os
import warnings
from argparse import Namespace
from collections.abc import Iterable
from typing import Any, cast

import upstate
from upstate._output import check_suffix
from upstate.budget import Budget
from upstate.cli.alarm import interrupting
from upstate.tables import Result, Table


def analyze(args: Namespace, budget: Budget) -> Result:
    """How likely the system is to work."""
    from upstate.queries.reliability import Analysis

    model = _load(args)
    if args.all_pairs:
        return upstate.all_pairs(model, args.backend, budget=budget)
    results = tuple(
        upstate.reliability(
            model.with_top(top), budget=budget, **_pick(args, *_METHOD, "fractions")
        )
        for top in model.tops
    )
    return Analysis(results, explain=args.explain)


def compare(args: Namespace, budget: Budget) -> Result:
    """Solve the system with several backends, and check that they agree."""
    options = _pick(args, "backends", "simplify", "cross_check")
    if not args.batch:
        if args.plot:
            raise upstate.ModelError("--plot goes with --batch")
        return upstate.compare(_load(args), budget=budget, **options)
    batch = upstate.compare_batch(
        args.files, csv=args.csv, budget=budget, **options, **_pick(args, *_READING)
    )
    if args.plot:
        upstate.draw(batch).save(args.plot)
    return batch


def cutsets(args: Namespace, budget: Budget) -> Result:
    """Minimal cut sets, path sets or prime implicants."""
    options: dict[str, Any] = _pick(args, "backend", "max_order", "min_probability", "level") | {
        "budget": budget
    }
    if args.prime:
        sets = upstate.prime_implicants(_load(args), paths=args.paths, **options)
    else:
        sets = (upstate.path_sets if args.paths else upstate.cut_sets)(_load(args), **options)
    if args.most_likely is not None:
        return sets.showing(args.most_likely, most_likely=True)
    default = 100_000 if args.json or args.csv else 100
    return sets.showing(0 if args.count else default if args.limit is None else args.limit)


def coherence(args: Namespace, budget: Budget) -> Result:
    """Whether repair ever hurts; irrelevant components; single points of failure."""
    return upstate.coherence(_load(args), budget=budget)


def formula(args: Namespace, budget: Budget) -> Result:
    """The system as a sum of disjoint products."""
    result = upstate.formula(_load(args), args.backend, budget=budget)
    if not args.notation:
        return result
    symbol = "R" if result.quantity == "reliability" else "Q"
    return _Line(f"{symbol} = {getattr(result, args.notation)()}", result)


def importance(args: Namespace, budget: Budget) -> Result:
    """Which components matter most."""
    options = _pick(args, *_METHOD, "measures", "modules", "level")
    return upstate.importance(_load(args), budget=budget, **options)


def diagnose(args: Namespace, budget: Budget) -> Result:
    """What has probably failed, and what to test next."""
    options = _pick(
        args, "backend", "down", "up", "joint_down", "joint_up", "most_probable", "route"
    )
    costs = dict(args.test_costs or ())
    states = {
        name: [int(s) if s.isdecimal() else s for s in seen.split(",")]
        for name, seen in args.state or ()
    }
    return upstate.diagnose(_load(args), states=states, test_costs=costs, budget=budget, **options)


def derivative(args: Namespace, budget: Budget) -> Result:
    """How likely a change of one component is to change the system (as its "reliability")."""
    from upstate import changes

    rising, model = args.after > args.before, _load(args)
    change = {
        "I": changes.type_i(args.level, "up to" if rising else "down from"),
        "II": changes.type_ii(rising=rising),
        "III": changes.type_iii(args.level, rising=rising),
        "direct": changes.type_ii(rising=rising),
        "inverse": changes.type_ii(rising=not rising),
        "boolean": changes.boolean,
    }[args.change]
    states = model.block.states
    if args.change in ("direct", "inverse") and states > max(2, args.before, args.after):
        was, now = (args.before, args.after)[:: 1 if args.change == "direct" else -1]
        change = changes.exactly(was, now)
        message = f"the system's change is taken to be from {was} to {now}. --change II takes any."
        warnings.warn(message, upstate.UpstateWarning, stacklevel=2)
    name = f"derivative of {model.tops[0]} by {args.component}"
    system = upstate.derivative(model, args.component, args.before, args.after, change).named(name)
    return upstate.reliability(system, args.backend, time=model.mission_time, budget=budget)


def curve(args: Namespace, budget: Budget) -> Result:
    """Reliability or availability over time, and the MTTF."""
    if args.symbolic:
        return upstate.symbolic(_load(args), args.backend, in_time=True, budget=budget)
    options = _pick(args, "backend", "until", "points", "level")
    return upstate.curve(_load(args), budget=budget, **options)


def uncertainty(args: Namespace, budget: Budget) -> Result:
    """The distribution of the unreliability, when parameters are uncertain."""
    options = _pick(args, "backend", "samples", "seed", "quantiles")
    return upstate.uncertainty(_load(args), budget=budget, **options)


def design(args: Namespace, budget: Budget) -> Result:
    """The best designs for the money, and the options that are still feasible."""
    bounds = _pick(args, "min_reliability", "max_cost")
    choose = dict(args.choose or ())
    compiles = args.save or args.intervals is not None or args.nines is not None
    if args.plot and (compiles or args.files[0].lower().endswith(".npz")):
        raise upstate.ModelError("a compiled design has no frontier to --plot")
    if args.save:
        check_suffix(args.save, "a compiled design", (".npz",))
    if args.files[0].lower().endswith(".npz"):
        return upstate.load_design(args.files[0]).feasible(choose=choose, **bounds)
    if compiles:
        options = _pick(args, "backend", "min_reliability", "intervals", "nines")
        compiled = upstate.compile_design(_read(args), budget=budget, **options)
        if args.save:
            compiled.save(args.save)
        return compiled.feasible(choose=choose, **bounds)
    options = _pick(args, "backend", "algorithm") | bounds
    frontier = upstate.design(_read(args), choose=choose, budget=budget, **options)
    if args.plot:
        upstate.draw(frontier).save(args.plot)
    return frontier


def draw(args: Namespace, budget: Budget) -> Result:
    """Draw the fault tree, the block diagram, the network or a representation."""
    model, options = _load(args), _pick(args, "backend", "max_nodes")
    if args.colour == "posterior":
        options["colour"] = upstate.diagnose(model, down=model.tops, budget=budget)
    elif args.colour:
        options["colour"] = upstate.importance(
            model, measures=args.colour, modules=True, budget=budget
        )
    upstate.draw(model, args.view, budget=budget, **options).save(args.output)
    return _Text(f"Wrote {args.output}", {"output": args.output})


def report(args: Namespace, budget: Budget) -> Result:
    """Write one HTML page for a reviewer."""
    agree = upstate.report(_load(args), args.output, budget=budget).agree
    warning = ". The backends DISAGREE." if agree is False else ""
    return _Text(
        f"Wrote {args.output}{warning}", {"output": args.output, "agree": agree}, agree is not False
    )


def convert(args: Namespace, budget: Budget) -> Result:
    """Write the model in another format."""
    upstate.save(_load(args), args.output)
    return _Text(f"Wrote {args.output}", {"output": args.output})


def backends(args: Namespace, budget: Budget) -> Result:
    """List the installed backends."""
    return upstate.backends()


class _Text(Result):
    def __init__(self, text: str, data: dict[str, Any], agree: bool = True) -> None:
        self._text, self._data, self.agree = text, data, agree

    def tables(self) -> list[Table]:
        return [Table((), (), notes=[self._text])]

    def to_dict(self) -> dict[str, Any]:
        return self._data


class _Line(_Text):
    """A result that is printed as one line, and is whole in JSON and CSV."""

    def __init__(self, text: str, result: Result) -> None:
        super().__init__(text, result.to_dict())
        self._result = result

    def records(self) -> Table:
        return self._result.records()


_READING = (
    "top",
    "time",
    "data",
    "columns",
    "gate_reliability",
    "histogram",
    "terminals",
    "source",
    "require",
    "directed",
    "link_reliability",
    "node_reliability",
)
_METHOD = ("backend", "simplify")


def _load(args: Namespace) -> upstate.Model:
    model = _read(args)
    return cast(upstate.Model, upstate.choose(model, dict(args.choose))) if args.choose else model


def _read(args: Namespace) -> upstate.Model:
    with interrupting(args.timeout):
        model = upstate.load(args.files, **_pick(args, *_READING))
    protect_inputs(args, model.files)  # a file may have included others
    return model


def protect_inputs(args: Namespace, inputs: Iterable[str]) -> None:
    """Refuse a command whose output would overwrite one of these files."""
    read = {os.path.realpath(path) for path in inputs}
    for option in ("csv", "output", "plot", "save"):
        if (path := getattr(args, option, None)) and os.path.realpath(path) in read:
            raise upstate.ModelError("this file is an input, and would be overwritten", path)


def _pick(args: Namespace, *names: str) -> dict[str, Any]:
    """The options among `names` that were given."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}

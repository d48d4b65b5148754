"""PySDD and pyAgrum on Upstate's exports of the Aralia trees, beside backends of the same families.

    python benchmarks/exports.py $DATA/aralia

PySDD does a weighted model count of the exported CNF, and stands beside the backend `cd-pdag`.
pyAgrum propagates the exported Bayesian network (BIF), and stands beside `join-tree`.

Each run has 2 s and 3 GB, and reading the file is timed. exports.csv lists the trees that at least
one of the two peers finishes. PySDD's answers are checked to 1e-9, and pyAgrum's only to 1e-5.
"""

from __future__ import annotations

import re
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import upstate
from common import Results, check, command_line, run, timed
from upstate import generators

_MEMORY = 3 * 2**30  # for each run


def pysdd(path: str) -> float:
    from pysdd.sdd import Fnf, SddManager, Vtree

    cnf = Fnf.from_cnf_file(path.encode())
    manager = SddManager.from_vtree(Vtree(var_count=cnf.var_count, vtree_type="balanced"))
    manager.auto_gc_and_minimize_on()
    counter = manager.fnf_to_sdd(cnf).wmc(log_mode=False)
    for literal, weight in re.findall(r"c p weight (\S+) (\S+) 0", Path(path).read_text()):
        counter.set_literal_weight(manager.literal(int(literal)), float(weight))
    return float(counter.propagate())


def pyagrum(top: str, path: str) -> float:
    import pyagrum as gum

    return float(gum.getPosterior(gum.loadBN(path), target=top)[0])


def one(tool: str, path: str, top: str) -> None:
    """Reading is timed, and importing is not."""
    resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))

    def ours(path: str) -> float:
        return float(upstate.reliability(upstate.load(path), tool).unreliability)

    peers: dict[str, Callable[[str], float]] = {"pysdd": pysdd, "pyagrum": partial(pyagrum, top)}
    if tool in peers:
        __import__(tool)
    else:  # Upstate imports what it needs on first use
        with tempfile.TemporaryDirectory() as folder:
            upstate.save(generators.fault_tree(20), small := Path(folder, "small.xml"))
            ours(str(small))
    try:
        print("result", *timed(partial(peers.get(tool, ours), path)))
    except (MemoryError, RuntimeError, upstate.LimitError):
        raise SystemExit(1) from None


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path, help="that of the Aralia trees")
    parser.add_argument("--timeout", type=float, default=2, help="for each run")
    args = parser.parse_args()
    results = Results(parser, args, peers=["pysdd", "pyagrum"])
    paths = sorted(args.folder.glob("*.xml"))
    results.expect("trees", len(paths), 43)

    def seconds(tool: str, path: Path, top: str, expected: float) -> float | None:
        output = run(
            sys.executable, __file__, "--one", tool, path, top, timeout=args.timeout
        ).output
        if not output:
            return None
        taken, value = map(float, output.split()[-2:])
        check(f"{path.name} by {tool}", value, expected, 1e-5 if tool == "pyagrum" else 1e-9)
        return taken

    def rows(folder: Path) -> Iterator[list[object]]:
        for path in paths:
            model = upstate.load(path)
            try:
                result = upstate.reliability(model, budget=upstate.Budget(args.timeout))
            except upstate.LimitError:
                continue
            measure = partial(seconds, top=model.tops[0], expected=result.unreliability)
            for suffix in ("cnf", "bif"):
                upstate.save(model, folder / f"tree.{suffix}")
            sdd, bayes = (
                measure("pysdd", folder / "tree.cnf"),
                measure("pyagrum", folder / "tree.bif"),
            )
            if sdd or bayes:
                yield [path.stem, sdd, measure("cd-pdag", path), bayes, measure("join-tree", path)]

    with tempfile.TemporaryDirectory() as folder:
        results.table(
            "exports",
            ["tree", "PySDD (s)", "cd-pdag (s)", "pyAgrum (s)", "join-tree (s)"],
            rows(Path(folder)),
        )


if __name__ == "__main__":
    one(*sys.argv[2:]) if sys.argv[1:2] == ["--one"] else main()

"""The hardest Aralia fault tree: as it is, in disguise, in slices, and on a cluster.

    python benchmarks/hard_tree.py $DATA/aralia/nus9601.xml

- hardest-tree.csv times whole `analyze` commands. In disguise, the tree's events are renamed,
  shuffled and given other probabilities. The sliced runs use `--backend join-tree` with
  `--max-memory`.
- hardest-tree-loading.csv times the loading of the file, and of a file with ten copies of the tree.

The last run sends the slices to a Dask `LocalCluster` with two workers, and its memory is that of
the client alone. On a machine with two cores, that run shows the cluster's overhead and no gain.
"""

from __future__ import annotations

import json
import random
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import upstate
from common import UPSTATE, Results, check, command_line, run, timed


def disguised(path: Path, seed: int) -> str:
    """With other names, another order of definitions and inputs, and other probabilities."""
    rng, root = random.Random(seed), ElementTree.parse(path).getroot()
    names: dict[str, str] = {}
    for element in list(root.iter()):
        element[:] = rng.sample(list(element), len(element))
        if name := element.get("name"):
            element.set("name", names.setdefault(name, f"n{rng.getrandbits(64):x}"))
        if element.tag == "float":
            element.set("value", repr(rng.uniform(1e-4, 0.05)))
    return ElementTree.tostring(root, "unicode")


def repeated(path: Path, times: int) -> str:
    body = "".join(ElementTree.tostring(e, "unicode") for e in ElementTree.parse(path).getroot())
    copies = (re.sub(r'name="', f'name="c{i}', body) for i in range(times))
    return f"<opsa-mef>{''.join(copies)}</opsa-mef>"


def solutions(path: Path, folder: Path, slices: str) -> Iterator[list[object]]:
    from distributed import LocalCluster

    def analyze(what: str, *arguments: object, expected: float | None = None) -> list[object]:
        process = run(UPSTATE, "analyze", "--json", *arguments)
        value = json.loads(process.output or "")["results"][0]["unreliability"]
        check(what, value, expected or value)
        return [what, process.seconds, process.megabytes, repr(value)]

    yield (plain := analyze("no options", path))
    for seed in (1, 2):
        (other := folder / "disguised.xml").write_text(disguised(path, seed))
        yield analyze(f"in disguise, seed {seed}", other)
    sliced = partial(analyze, expected=float(str(plain[-1])))
    options = path, "--backend", "join-tree", "--max-memory", slices
    yield sliced(f"in slices of {slices}", *options)
    with LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield sliced("the same on two workers", *options, "--scheduler", cluster.scheduler_address)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("tree", type=Path)
    parser.add_argument("--slices", default="1GB", help="the memory limit that forces slicing")
    args = parser.parse_args()
    results = Results(parser, args, peers=["distributed"])
    results.expect("the tree", args.tree.stem, "nus9601")
    with tempfile.TemporaryDirectory() as name:
        folder, loads = Path(name), []
        results.table(
            "hardest-tree",
            ["run", "time (s)", "memory (MB)", "unreliability"],
            solutions(args.tree, folder, args.slices),
        )
        for times in (1, 10):
            (long := folder / "long.xml").write_text(repeated(args.tree, times))
            loads.append(timed(partial(upstate.load, long), 5)[0])
    results.table(
        "hardest-tree-loading",
        ["one copy (s)", "ten copies (s)", "ten / one"],
        [[*loads, loads[1] / loads[0]]],
    )


if __name__ == "__main__":
    main()

"""The table of expected refusals. `python -m matrix.refusals`, in tests/, prints the manual's page."""

import re
import textwrap
import tomllib
from pathlib import Path

from matrix.checks import QUERIES
from matrix.features import FEATURES

REFUSALS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())["refusals"]


def expects(entry, query, features, error):
    return (
        query in entry.get("queries", [query])
        and all(not features.isdisjoint(entry[key]) for key in ("features", "with") if key in entry)
        and bool(re.search(entry["says"], str(error)))
    )


def _listed(words):
    return ", ".join(words[:-1]) + " and " * (len(words) > 1) + words[-1]


def _names(queries):
    backends = {"simulation": "monte-carlo", "reference": "reference"}
    return ", ".join(f"the backend `{backends[q]}`" if q in backends else f"`{q}`" for q in queries)


def _features(entry):
    return " with ".join(", ".join(entry[key]) for key in ("features", "with") if key in entry)


def page():
    pairs = [
        f"| {', '.join(entry['features']).capitalize()} | {', '.join(entry['with'])} | {entry['when']} |"
        for entry in REFUSALS
        if "queries" not in entry
    ]
    queries = [
        f"| {_names(entry['queries'])} | {_features(entry)} | {entry['when']} |"
        for entry in REFUSALS
        if "queries" in entry
    ]
    free = [q for q in QUERIES if not any(q in entry.get("queries", ()) for entry in REFUSALS)]
    introduction = (
        "Every query works with every pair of features, except where this page says otherwise. "
        "Upstate then gives no number: it refuses, and names what is in the way. The test suite "
        "puts each query to random models with each pair, and checks the answer against a separate "
        "calculation. This page is made from the refusals that it expects."
    )
    parts = [
        "# What works with what",
        textwrap.fill(introduction, 100),
        textwrap.fill(f"The features are {_listed(FEATURES)}.", 100),
        "## Features that cannot meet in one part",
        "They may stand in one model, as long as they act on different parts.",
        "\n".join(["| Feature | With | Refused where |", "| --- | --- | --- |", *pairs]),
        "## Queries that a feature rules out",
        textwrap.fill(f"These take every feature: {_names(free)}.", 100),
        "\n".join(["| Query | Feature | Why |", "| --- | --- | --- |", *queries]),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(page(), end="")

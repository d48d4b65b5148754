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


# The query works with the feature in many models, though the entry names no second feature.
PARTLY = {
    "report": {"spares", "priority gates"},
    "risk": {"phased missions"},
    "compile_plant": {"phased missions"},
    "failure_frequency": {"spares", "priority gates"},
    "safety": {"spares", "priority gates", "more states"},
}
BACKENDS = {"simulation": "monte-carlo", "reference": "reference"}
OF_QUERIES = [entry for entry in REFUSALS if "queries" in entry]
OF_PAIRS = [entry for entry in REFUSALS if "queries" not in entry]
WORKS, REFUSED = "\N{CHECK MARK}", "\N{BALLOT X}"

INTRODUCTION = """\
# What works with what

Most [queries](queries.md) work with most features of a model. This page lists the exceptions. In
such a case Upstate gives no number. It refuses, and its message names what is in the way.

The test suite puts each query to random models with each pair of features, and checks the answer
against a separate calculation. This page is generated from the refusals that those tests expect.
The [glossary](glossary.md) explains the features."""

LEGEND = f"""\
- {WORKS} means that the query works with the feature.
- {REFUSED} with a number means that the query is refused. The number is that of the [reason](#reasons).
- A number in brackets means that the query works, except in the case that the reason describes."""


def _listed(words, last="and"):
    return ", ".join(words[:-1]) + f" {last} " * (len(words) > 1) + words[-1]


def _names(queries):
    return [f"backend `{BACKENDS[q]}`" if q in BACKENDS else f"`{q}`" for q in queries]


def _cell(query, feature):
    marks = []
    for number, entry in enumerate(OF_QUERIES, 1):
        if query in entry["queries"] and feature in entry["features"]:
            is_partly = "with" in entry or feature in PARTLY.get(query, ())
            marks.append(f"({number})" if is_partly else f"**{REFUSED}&nbsp;{number}**")
    return " ".join(marks) or WORKS


def _alike(names, cells):
    """The `names` in groups, each of those for which `cells` gives the same."""
    groups = {}
    for name in names:
        groups.setdefault(tuple(cells(name)), []).append(name)
    return [*groups.values()]


def _table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _matrix(features):
    columns = _alike(features, lambda feature: (_cell(query, feature) for query in QUERIES))
    rows = _alike(QUERIES, lambda query: (_cell(query, feature) for feature in features))
    header = [", ".join(column) for column in columns]
    return _table(
        ["Query", *(words[0].upper() + words[1:] for words in header)],
        [[", ".join(_names(row)), *(_cell(row[0], each[0]) for each in columns)] for row in rows],
    )


def _subject(entry):
    sides = [_listed(entry[key], "or") for key in ("features", "with") if key in entry]
    words = ", together with ".join(sides)
    return words[0].upper() + words[1:]


def _item(marker, entry):
    words = f"{marker} **{_subject(entry)}.** {entry['when']}"
    return textwrap.fill(words, 100, subsequent_indent="    ", break_on_hyphens=False)


def page():
    limiting = [f for f in FEATURES if any(f in entry["features"] for entry in OF_QUERIES)]
    free = [feature for feature in FEATURES if feature not in limiting]
    parts = [
        INTRODUCTION,
        "## Queries and features",
        textwrap.fill(f"These features rule out no query by themselves: {_listed(free)}.", 100),
        "The table has the other features, and names each query by its Python function.",
        LEGEND,
        _matrix(limiting),
        "### Reasons",
        "\n".join(_item(f"{number}.", entry) for number, entry in enumerate(OF_QUERIES, 1)),
        "## Features that cannot act on the same component",
        "Every query refuses the following combinations. Both features may still stand in one "
        "model, as long\nas they act on different components.",
        "\n".join(_item("-", entry) for entry in OF_PAIRS),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(page(), end="")

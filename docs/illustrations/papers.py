"""The chart of papers.md, drawn from a data file that the papers' experiments write."""

import upstate
from illustrations.benchmarks import rows
from upstate.plugin import Lines


def pictures() -> dict[str, str]:
    single = [
        row for row in rows("mrena-random-order") if (row["form"], row["states"]) == ("single", "5")
    ]

    def points(split: str, column: str) -> list[tuple[float, float]]:
        chosen = (row for row in single if row["split"] == split)
        return [(int(row["components"]), int(row[column])) for row in chosen]

    series = {
        "published": points("uneven", "published nodes"),
        "Upstate, halves": points("halves", "mean nodes"),
        "Upstate, uneven splits": points("uneven", "mean nodes"),
    }
    chart = Lines(series, "components, each with five states", "mean number of nodes", log="y")
    return {"papers-mrena": upstate.draw(chart).svg}

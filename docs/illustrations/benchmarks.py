"""The charts of benchmarks.md, drawn from the data files that the benchmarks write."""

import csv
from pathlib import Path

import upstate
from upstate.plugin import Bars, Lines

Points = list[tuple[float, float]]


def rows(name: str) -> list[dict[str, str]]:
    text = Path("benchmarks", "results", f"{name}.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


def finished(name: str, *tools: str) -> Lines:
    """For each tool, the number of trees that it solves within a given time for each tree."""
    series = {}
    for tool in tools:
        times = sorted(float(row[f"{tool} (s)"]) for row in rows(name) if row[f"{tool} (s)"])
        series[tool] = [(time, count) for count, time in enumerate(times, 1)]
    return Lines(series, "time allowed for each tree (s)", "trees solved", steps=True, log="x")


def saphire() -> Bars:
    excess = {
        row["event tree"]: float(row["SAPHIRE (1/year)"]) / float(row["Upstate (1/year)"])
        for row in rows("plant-event-trees")
    }
    largest = sorted(excess, key=lambda tree: -excess[tree])[:10]
    title = "SAPHIRE's frequency / exact frequency (the ten largest)"
    return Bars({tree: excess[tree] for tree in largest}, title)


def storm() -> Bars:
    ratios = {
        f"{row['family']} ({row['files']} files)": float(row["Storm / Upstate"])
        for row in rows("dynamic")
        if row["Storm / Upstate"]
    }
    return Bars(ratios, "Storm's time / Upstate's time")


def grids() -> Lines:
    series: dict[str, Points] = {}
    for tool in ("Upstate", "Graphillion", "RePyability"):
        for row in rows("networks"):
            if row["network"].startswith("grid") and row[f"{tool} (s)"]:
                terminals = "all nodes" if row["terminals"] == "all" else "corners"
                point = int(row["network"].removeprefix("grid")), float(row[f"{tool} (s)"])
                series.setdefault(f"{tool}, {terminals}", []).append(point)
    return Lines(series, "nodes along one side of the grid", "time (s)", log="y")


def relibmss() -> Bars:
    ratios = {}
    for row in rows("multi-state"):
        kind = row["system"].partition(",")[0]
        for way in ("auto", "one diagram"):
            ratios[f"{kind}, {way}"] = float(row[f"relibmss / {way}"])
    times = {row["tool"]: float(row["time for the shared trees (s)"]) for row in rows("cut-sets")}
    ratios["counting cut sets"] = times["relibmss"] / times["Upstate"]
    return Bars(ratios, "relibmss's time / Upstate's time")


def pictures() -> dict[str, str]:
    charts = {
        "scram": finished("fault-trees", "Upstate", "SCRAM"),
        "d4": finished("counters", "Upstate", "d4"),
        "saphire": saphire(),
        "storm": storm(),
        "networks": grids(),
        "relibmss": relibmss(),
        "exports": finished("exports", "cd-pdag", "PySDD", "join-tree", "pyAgrum"),
    }
    return {f"benchmarks-{name}": upstate.draw(chart).svg for name, chart in charts.items()}

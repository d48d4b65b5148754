"""The fast routes of the queries, and further questions about any system."""

from collections.abc import Callable
from functools import partial
from typing import Any

from upstate.plugin import Route, hookimpl, lazy


@hookimpl
def upstate_routes() -> list[Route]:
    sets = lazy("upstate_analysis.sets.route:finder")
    answers: dict[str, Callable[..., Any]] = {
        "reliability": lazy("upstate_analysis.reliability.route:answer"),
        "importance": lazy("upstate_analysis.importance.route:measures_of"),
        "cut_sets": partial(sets, "cut_sets"),
        "path_sets": partial(sets, "path_sets"),
        "prime_implicants": partial(sets, "prime_implicants"),
        "diagnose": lazy("upstate_analysis.diagnosis.route:inference"),
        "curve": lazy("upstate_analysis.time.route:CompiledCourse"),
    }
    return [Route(f"{query} by modules", query, answer, 0) for query, answer in answers.items()]

"""Which options are still feasible? A compiled design answers at once, and can be saved."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from upstate import Budget, ModelError
from upstate.plugin import UP, Array, Backend, Meaning, Result, Table
from upstate_design.catalogue import Catalogue, Members
from upstate_design.choices import affordable, floor_of, optimizer, reaches
from upstate_design.posing import pose
from upstate_design.problem import DesignTable
from upstate_toolkit.evaluation.compiled import System
from upstate_toolkit.files import Source
from upstate_toolkit.files.output import check_suffix, write_atomically

FORMAT, WITH_MEMBERS = 1, 2  # the second only where a variable stands for several components
_KIND = "upstate compiled design"
_MAX_UNPACKED = 2**32


@attrs.frozen
class Feasibility(Result):
    """The options of each component that some design within the bounds has.

    If the design was compiled exactly, the two lists are equal. If it was compiled with intervals,
    `feasible_options` may lack some options and `possibly_feasible_options` may have too many.
    """

    top: str
    feasible_options: Mapping[str, list[str]]
    possibly_feasible_options: Mapping[str, list[str]]
    _meaning: Meaning = attrs.field(default=Meaning("reliability"), repr=False, eq=False)

    def tables(self) -> list[Table]:
        rows = [
            (
                name,
                sure,
                [each for each in self.possibly_feasible_options[name] if each not in sure],
            )
            for name, sure in self.feasible_options.items()
        ]
        notes = (
            []
            if any(self.possibly_feasible_options.values())
            else ["NO design is within the bounds."]
        )
        return [
            Table(("component", "surely feasible", "possibly feasible too"), rows, self.top, notes)
        ]


@attrs.frozen(eq=False, repr=False)
class CompiledDesign:
    """The multi-terminal diagram of all designs with at least `min_reliability` (algorithm 3)."""

    top: str
    min_reliability: float
    exact: bool
    _catalogue: Catalogue = attrs.field(alias="menu")
    _table: DesignTable
    _meaning: Meaning = Meaning("reliability")

    @property
    def size(self) -> int:
        return sum(map(len, self._table.children))

    @property
    def terminals(self) -> list[Any]:
        """The reliabilities, or intervals of them, that the designs have: rising, and without 0."""
        ends = sorted(pair for pair in self._table.terminals[:, :, UP].tolist() if pair[1])
        return [pair[0] if self.exact else tuple(pair) for pair in ends]

    def feasible(
        self,
        min_reliability: float | None = None,
        max_cost: float | None = None,
        choose: Mapping[str, object] | None = None,
    ) -> Feasibility:
        """The options on some path that is cheap enough, to a terminal that is reliable enough."""
        floor = floor_of(self.min_reliability if min_reliability is None else min_reliability)
        if floor[UP] < self.min_reliability:
            raise ModelError(
                f"this design file was compiled for reliabilities of {self.min_reliability} or "
                "more. Compile it again with a lower --min-reliability."
            )
        catalogue, table, limit = self._catalogue, self._table, self._catalogue.scaled(max_cost)
        costs = [np.full(len(own), math.inf) for own in catalogue.costs]
        for variable, allowed in enumerate(catalogue.allowed(choose)):
            costs[variable][allowed] = catalogue.costs[variable][allowed]

        def options(terminals: Array) -> dict[str, list[str]]:
            within = affordable(table, costs, terminals, limit)
            return catalogue.named([np.flatnonzero(mask).tolist() for mask in within])

        surely, possibly = reaches(table.terminals, floor).T
        sure = options(surely)
        return Feasibility(
            self.top, sure, sure if (surely == possibly).all() else options(possibly), self._meaning
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a numpy archive with a JSON header, for `load_design`. Nothing in it is pickled."""
        check_suffix(path, "a compiled design", (".npz", ".zip", ".bin"))
        catalogue, table = self._catalogue, self._table
        header = {
            "kind": _KIND,
            "format": WITH_MEMBERS if catalogue.members else FORMAT,
            "top": self.top,
            "min_reliability": self.min_reliability,
            "exact": self.exact,
            "meaning": [self._meaning.quantity, self._meaning.time and float(self._meaning.time)],
            "names": catalogue.names,
            "options": catalogue.options,
            "costs": [own.tolist() for own in catalogue.costs],
            "digits": catalogue.digits,
            "order": table.order,
            "nodes": [len(level) for level in table.children],
        }
        if catalogue.members:
            header["members"] = [
                [v, own.names, own.options, own.picks.tolist()]
                for v, own in catalogue.members.items()
            ]
        children = np.concatenate(
            [np.empty(0, np.int32), *(level.ravel() for level in table.children)]
        )
        archive = io.BytesIO()
        np.savez_compressed(
            archive,
            header=np.frombuffer(json.dumps(header).encode(), np.uint8),
            children=children,
            terminals=table.terminals,
        )
        write_atomically(path, archive.getvalue())

    def __repr__(self) -> str:
        return (
            f"<CompiledDesign of {self.top!r}: {self.size} nodes, {len(self.terminals)} terminals>"
        )


def compile_design(
    system: System,
    backend: str | Backend | None = None,
    *,
    min_reliability: float | None = None,
    intervals: int | None = None,
    nines: int | None = None,
    time: float | None = None,
    budget: Budget | None = None,
) -> CompiledDesign:
    """Compile all designs into one diagram, which tells at once which options are still feasible.

    By default the diagram has a terminal for each reliability. `intervals` or `nines` make it
    smaller.

    Args:
        min_reliability: Keep only the designs that are at least so reliable.
        intervals: Tell only so many equal intervals of reliability apart.
        nines: Tell only the numbers of nines apart (0.9, 0.99, ...), up to this number.

    >>> from upstate import Component
    >>> compiled = compile_design(Component("pump", reliability=0.9, cost=40, copies=3))
    >>> compiled.feasible(min_reliability=0.95, max_cost=100).feasible_options
    {'pump': ['2']}
    """
    edges = None
    if intervals is not None or nines is not None:
        if not (
            (nines is None and 0 < (intervals or 0) <= 10**6)
            or (intervals is None and 0 < (nines or 0) <= 300)
        ):
            raise ModelError("give either from 1 to a million intervals, or from 1 to 300 nines")
        down = (
            np.arange(intervals - 1, 0, -1) / intervals
            if intervals
            else 10.0 ** -np.arange(1, (nines or 0) + 1)
        )
        edges = np.column_stack([down, down[::-1] if intervals else 1 - down])
    question, top, _, catalogue, problem, meaning = pose(system, backend, time, budget)
    question.budget.report("compiling all designs")
    floor = floor_of(min_reliability)
    table = optimizer().table(problem._replace(floor=floor), edges, question.budget)
    return CompiledDesign(top, floor[UP], edges is None, catalogue, table, meaning)


def load_design(path: str | os.PathLike[str]) -> CompiledDesign:
    """Read a compiled design, so that it need not be compiled again.

    Args:
        path: A file that `CompiledDesign.save` wrote.

    >>> import tempfile
    >>> from upstate import Component
    >>> pump = Component("pump", reliability=0.9, cost=40, copies=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     compile_design(pump).save(f"{folder}/pump.npz")
    ...     compiled = load_design(f"{folder}/pump.npz")
    >>> compiled.feasible(min_reliability=0.95).feasible_options
    {'pump': ['2', '3']}
    """
    source = Source.read(path)
    try:
        if (
            sum(m.file_size for m in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
            > _MAX_UNPACKED
        ):
            raise ValueError("it is too large")
        with np.load(io.BytesIO(source.data), allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["kind"] != _KIND or header["format"] not in (FORMAT, WITH_MEMBERS):
                known = f"{FORMAT} and {WITH_MEMBERS}"
                raise ValueError(f"this Upstate reads format {known}, not {header['format']}")
            return _restored(
                header, archive["children"].astype(np.int32), archive["terminals"].astype(float)
            )
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
    ) as error:
        raise ModelError(f"not a compiled design: {error}", source.path) from None


def _restored(header: dict[str, Any], children: Any, terminals: Any) -> CompiledDesign:
    costs = [np.array(own, float) for own in header["costs"]]
    members = {
        int(variable): Members(names, options, np.array(picks, int))
        for variable, names, options, picks in header.get("members", ())
    }
    catalogue = Catalogue(header["names"], header["options"], costs, int(header["digits"]), members)
    counts = [
        len(members[v].picks if v in members else own) for v, own in enumerate(catalogue.options)
    ]
    catalogue.named([np.arange(count) for count in counts])  # an error if a pick names no option
    order, nodes = header["order"], [*header["nodes"], len(terminals)]
    shapes = [
        (count, len(costs[variable])) for count, variable in zip(nodes[:-1], order, strict=True)
    ]
    pieces = np.split(
        children, np.cumsum([count * options for count, options in shapes], dtype=int)
    )
    levels = [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=False)]
    if (
        sorted(order) != [*range(len(catalogue.names))]
        or [own.shape for own in costs] != [(count,) for count in counts]
        or terminals.shape[1:] != (2, 2)
        or (order and nodes[0] > 1)
        or any(
            ((level < -1) | (level >= below)).any()
            for level, below in zip(levels, nodes[1:], strict=True)
        )
    ):
        raise ValueError("its contents are inconsistent, so the file may be damaged")
    # A design of one interval may have been saved with both probabilities of its worst end as 0.
    terminals[~terminals.any(axis=2)] = floor_of(float(header["min_reliability"]))
    table = DesignTable(order, levels, terminals)
    return CompiledDesign(
        str(header["top"]),
        float(header["min_reliability"]),
        bool(header["exact"]),
        catalogue,
        table,
        Meaning(*header.get("meaning", ["reliability"])),
    )

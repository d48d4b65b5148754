"""What the numbers of a result are: their quantity, their time and their unit."""

from __future__ import annotations

from typing import Any, NamedTuple

from upstate.results.tables import cell

LONG_RUN = "long run"


class Meaning(NamedTuple):
    """Each output of a result shows this: its tables, JSON, CSV, pandas and the report.

    Args:
        quantity: Such as "reliability", "unavailability" or "frequency".
        time: The moment, or the end of the period. It is None if the numbers depend on no time.
        period: For an average or a curve: its start and its end, or "long run".
        unit: None for a probability, and where the model does not say.
    """

    quantity: str
    time: Any = None
    period: tuple[float, float] | str | None = None
    unit: str | None = None

    @property
    def opposite(self) -> Meaning:
        """The unreliability, for the reliability; and so on."""
        name = self.quantity
        if not name.endswith(("reliability", "availability")):
            return self._replace(quantity="complement")
        return self._replace(quantity=name[2:] if name.startswith("un") else f"un{name}")

    @property
    def headings(self) -> tuple[str, str]:
        """Those of its own column, and of its opposite's."""
        return self.quantity, self.opposite.quantity

    @property
    def when(self) -> str:
        """Such as "at time 100"; or nothing."""
        if isinstance(self.period, tuple):
            return f"from time {cell(self.period[0])} to {cell(self.period[1])}"
        if self.period:
            return f"in the {self.period}"
        is_one = self.time is not None and not hasattr(self.time, "__len__")
        return f"at time {cell(self.time)}" if is_one else ""

    def dated(self, title: str) -> str:
        """A `title`, with the time after it."""
        return ", ".join(filter(None, [title, self.when]))

    def on_frame(self, frame: Any) -> None:
        """A pandas `frame` shows it above its index, and has it in its `attrs`."""
        frame.columns.name = str(self)
        frame.attrs.update(self._asdict())

    def __str__(self) -> str:
        return " ".join(filter(None, [self.quantity, self.unit, self.when]))

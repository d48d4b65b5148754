"""The layout of `--help`. All that relies on the insides of argparse is in this file."""

from __future__ import annotations

from argparse import Action, ArgumentParser, HelpFormatter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_LONGEST_COMMAND = 15  # with its indent, which argparse forgets to count


class Formatter(HelpFormatter):
    """Keeps the lines of a description apart, and never breaks a command or an option's name."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog)
        self._action_max_length = _LONGEST_COMMAND

    def _split_lines(self, text: str, width: int) -> list[str]:
        import textwrap

        return textwrap.wrap(" ".join(text.split()), width, break_on_hyphens=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        lines: list[str] = []
        for line in text.splitlines():
            is_kept = not line or line.lstrip().startswith("upstate ")
            lines += [line] if is_kept else self._split_lines(line, width - len(indent))
        return "\n".join(f"{indent}{line}".rstrip() for line in lines)


class CommandFormatter(Formatter):
    """Its usage line has only the arguments that are required."""

    def add_usage(
        self,
        usage: str | None,
        actions: Iterable[Action],
        groups: Iterable[Any],
        prefix: str | None = None,
    ) -> None:
        choices = [group for group in groups if group.required]
        chosen = [action for group in choices for action in group._group_actions]
        needed = [a for a in actions if a.required or not a.option_strings or a in chosen]
        super().add_usage(usage, [*needed, Action([], "options", nargs="?")], choices, prefix)


def examples_text(examples: Iterable[tuple[str, str]]) -> str:
    """Each command line, below the words that say what it does."""
    return "\n".join(f"{purpose}:\n  {line}" for purpose, line in examples)


@contextmanager
def grouped(parser: ArgumentParser, title: str) -> Iterator[None]:
    """Options that the block adds outside any group go into a group with this `title`."""
    own, parser._optionals = parser._optionals, parser.add_argument_group(title)
    try:
        yield
    finally:
        parser._optionals = own


@contextmanager
def shown(parser: ArgumentParser, place: int) -> Iterator[None]:
    """Help shows the groups that the block adds at this `place`. All other groups have place 0.

    The order in which options are added cannot serve for that: it says which replaces which.
    """
    before = len(parser._action_groups)
    yield
    for group in parser._action_groups[before:]:
        vars(group).setdefault("place", place)


def sort_groups(parser: ArgumentParser) -> None:
    """Put the groups in the order of their places."""
    parser._action_groups.sort(key=lambda group: getattr(group, "place", 0))

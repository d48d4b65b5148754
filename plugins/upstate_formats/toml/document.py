"""A TOML file as an `Entry`."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal, InvalidOperation

from upstate import ModelError
from upstate_toolkit.files import Place, Source
from upstate_toolkit.files.entry import Entry


def parse(source: Source) -> Entry:
    text = source.text()
    try:
        return Entry(tomllib.loads(text, parse_float=Decimal), (), source.path, text)
    except (RecursionError, InvalidOperation):
        raise ModelError("a value is nested too deeply or out of range", source.path) from None
    except ValueError as error:
        cause, line = re.findall(r"(?s)(.*?)(?: \(at (?:line (\d+))?.*\))?$", str(error))[0]
        lines = text.split("\n")
        number = int(line) if line else len(lines)
        if cause.startswith(("Cannot overwrite", "Cannot declare")):
            cause = f"{lines[number - 1].partition('=')[0].strip()} is defined twice"
        raise ModelError(f"not valid TOML: {cause}", Place(source.path, number)) from None

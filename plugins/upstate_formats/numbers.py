"""Numbers in the formats that have only one way to write them."""

from __future__ import annotations

import re
from decimal import Decimal

from upstate import ModelError

NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")


def decimal(text: str) -> Decimal:
    if not NUMBER.fullmatch(text):
        hint = " Write a point for the decimal mark." if "," in text else ""
        raise ModelError(f'"{text}" is not a number.{hint}')
    return Decimal(text)

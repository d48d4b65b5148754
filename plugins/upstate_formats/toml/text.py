"""Keys and values as TOML spells them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any


def assignments(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{quoted_key(key)} = {literal(value)}" for key, value in table.items() if value is not None
    ]


def quoted_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else literal(name)


def literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(assignments(value))} }}" if value else "{}"
    if isinstance(value, list | tuple):
        if value and isinstance(value[0], list):
            return "[\n" + "".join(f"  {literal(row)},\n" for row in value) + "]"
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, Decimal):
        return repr(float(value)) if Decimal(repr(float(value))) == value else f"{value:e}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

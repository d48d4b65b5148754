"""Parse JSON. Numbers keep all their digits, and errors give their line."""

from __future__ import annotations

import json
from decimal import Decimal, InvalidOperation
from typing import Any

from upstate import ModelError
from upstate_toolkit.files import Place, Source


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text(), parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise ModelError(f"not valid JSON: {error.msg}", Place(source.path, error.lineno)) from None
    except (RecursionError, ValueError, InvalidOperation):
        raise ModelError("a value is nested too deeply or out of range", source.path) from None

"""Text made safe for a terminal, a spreadsheet or a JSON parser."""

import json
import re
from collections.abc import Mapping
from typing import Any


def printable(text: str) -> str:
    """With control and invisible characters spelt out, so that a terminal obeys none of them."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula: such text gets a leading apostrophe."""
    risky = re.match(r"'*(\s*[=+\-@]|[\t\r])", text) and not re.fullmatch(r"-\d+(\.\d+)?", text)
    return f"'{text}" if risky else text


def as_json(data: Mapping[str, Any]) -> str:
    """One line of strict, ASCII-only JSON."""
    return json.dumps(data, allow_nan=False) + "\n"

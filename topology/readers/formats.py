"""Tell a file's format from its content, and hand it to that format's reader."""

import re
from typing import Any

from ..errors import InputError
from ..options import ReadOptions
from .documents import parse_json, parse_toml
from .draft import Draft
from .flow_instances import is_dimacs, is_mcf, read_dimacs, read_mcf
from .link_table import read_links
from .positions import read_positions
from .table import read_table
from .text import Text


def parse(text: Text, options: ReadOptions, suffix: str = "") -> Draft | dict[str, Any]:
    content = text.content
    head = content[:65536]
    if head.lstrip().startswith("{"):
        return dict(parse_json(content))
    if suffix == ".toml" or re.search(r"^\s*\[\[?\w+\]", head, re.M):
        return parse_toml(content)
    if is_mcf(head):
        return read_mcf(content, options)
    if is_dimacs(head):
        return read_dimacs(content, options)
    table = read_table(content, options)
    draft = (read_links if table.lists_links else read_positions)(table, options)
    draft.settle_positions()
    return draft

"""A table as people save it: find its separator, title, header and the role of each column."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError, listing
from ..options import ReadOptions
from . import cells, roles
from .headerless import guess_roles
from .text import lines, shown

SAMPLE = 2000  # lines, from which the layout is worked out
MOST_TITLE_LINES = 30
COMMENT = re.compile(r'\s*"?(#+|%+|//)')
ID_ROLES = ("id", "from", "to")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    content: str
    separator: str
    decimal: str
    start: int  # the line of the first row of data
    header: list[str] | None
    width: int
    columns: Mapping[str, int]  # by role
    percent: bool
    notes: list[str]

    @property
    def lists_links(self) -> bool:
        return "from" in self.columns

    def rows(self) -> Iterator[Row]:
        """The rows of data, each as wide as the table."""
        for line, text in lines(self.content):
            if line < self.start or _is_comment(text, self.separator):
                continue
            row = cells.split(text, self.separator)
            if not row or row == self.header:
                continue
            # With nothing to mark an empty cell, a short row's cells could be in any column.
            unmarked = self.separator == cells.SPACE and len(row) <= max(self.columns.values())
            if len(row) > self.width or (len(row) < self.width and unmarked):
                raise InputError(
                    f"line {line} has {len(row)} cells where the table has {self.width}: "
                    f"{shown(text.strip())}; mend it, or check --separator"
                )
            yield Row(line, row + [""] * (self.width - len(row)))

    def id(self, row: Row, role: str) -> str:
        """An id, with 7.0 and 7.000e+00 read as the 7 that was saved."""
        cell = row.cells[self.columns[role]]
        if not cell:
            raise InputError(f"line {row.line}: the {role} cell is empty")
        if re.fullmatch(r"\d{1,15}[.,]0+|\d[.,]\d+[eE]\+0\d", cell, re.A):
            value = float(cell.replace(",", "."))
            return str(int(value)) if value.is_integer() else cell
        return cell

    def figures(self, row: Row) -> dict[str, float]:
        """The row's numbers by role, without those left blank."""
        figures = {}
        for role, index in self.columns.items():
            cell = row.cells[index]
            if role in ID_ROLES or cell.lower() in cells.BLANKS:
                continue
            ratio = role in ("pdr", "loss")
            value = cells.number(cell.removesuffix("%").rstrip() if ratio else cell, self.decimal)
            if cell.lower() in cells.UNLIMITED:
                value = math.inf
            if value is None:
                hint = f" with a decimal {self.decimal} (--decimal)" * cells.is_number(cell)
                raise InputError(f"line {row.line}: {role} {shown(cell)} is not a number{hint}")
            figures[role] = value / 100 if ratio and (self.percent or "%" in cell) else value
        return figures


def read_table(content: str, options: ReadOptions, after: int = 0) -> Table:
    """The table that begins after line `after`."""
    sample = list(itertools.islice((item for item in lines(content) if item[0] > after), SAMPLE))
    separator = _separator([text for _, text in sample], options)
    split = [Row(line, cells.split(text, separator)) for line, text in sample]
    comments = {line: text for line, text in sample if _is_comment(text, separator)}
    rows = [row for row in split if row.cells and row.line not in comments]
    if not rows:
        raise InputError("the file has no rows")
    in_order, by_name = roles.parse_columns(options.columns)
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]

    header = _header(rows[:MOST_TITLE_LINES], by_name, options)
    body = [row for row in rows if row.line > header.line] if header else _body(rows, width)
    if not body:
        raise InputError("the table has a header but no rows")
    if not header:
        remarks = [
            Row(line, cells.split(COMMENT.sub("", text, count=1), separator))
            for line, text in comments.items()
            if line < body[0].line
        ]
        header = _header([row for row in remarks if len(row.cells) == width], by_name, options)
    above = [row for row in rows if row.line < body[0].line and row != header]

    if header:
        width = len(header.cells)
    if in_order:
        width = max(width, len(in_order))
        columns = _in_order(in_order)
    elif header:
        columns = _by_header(header.cells, body, by_name, options)
    else:
        _refuse_unknown_header(above, width, separator, by_name)
        columns = guess_roles([row.cells for row in body if len(row.cells) == width], options)

    numeric = [index for role, index in columns.items() if role not in ID_ROLES]
    decimal = options.decimal or cells.find_decimal(
        [[row.cells[index] for row in body if index < len(row.cells)] for index in numeric],
        separator,
    )
    names = header.cells if header else []
    names = names + [f"column {index + 1}" for index in range(len(names), width)]
    ratios = " ".join(names[columns[role]] for role in ("pdr", "loss") if role in columns)
    marked = bool(re.search("%|percent|pct", ratios.lower()))
    spelled = {mark: name for name, mark in cells.SEPARATOR_NAMES.items()}.get(separator, separator)
    notes = [
        f"columns: {roles.describe(names, columns)}"
        + ("" if header or in_order else " (no header; --columns says otherwise)"),
        f"separator {spelled}, decimal {decimal}",
        *(f"line {row.line} skipped as a title: {shown(' '.join(row.cells))}" for row in above),
    ]
    percent = options.pdr_unit == "percent" if options.pdr_unit else marked
    heading = header.cells if header else None
    return Table(content, separator, decimal, body[0].line, heading, width, columns, percent, notes)


def _is_comment(text: str, separator: str) -> bool:
    """A row whose id is such as #3 is data."""
    if not COMMENT.match(text):
        return False
    row = cells.split(text, separator)
    return not (len(row) > 2 and re.fullmatch(r"#\d+", row[0]))


def _separator(sample: Sequence[str], options: ReadOptions) -> str:
    if options.separator:
        return cells.named_separator(options.separator)
    if sample and (declared := re.fullmatch(r'"?sep=([^"])"?', sample[0], re.I)):
        return declared[1]
    data = [text for text in sample if not COMMENT.match(text)]
    return cells.find_separator(data or sample)


def _known(
    names: Sequence[str], by_name: Mapping[str, str], options: ReadOptions
) -> dict[str, int]:
    """The roles of a header's columns, or nothing if these names make no table."""
    of_nodes = roles.assign(names, roles.NODE_COLUMNS, by_name)
    of_links = roles.assign(names, roles.LINK_COLUMNS, by_name)
    if {"from", "to"} <= of_links.keys() and options.format != "positions":
        return of_links
    placed = {"x", "y"} <= of_nodes.keys() or {"longitude", "latitude"} <= of_nodes.keys()
    return of_nodes if placed and options.format != "links" else {}


def _header(rows: Sequence[Row], by_name: Mapping[str, str], options: ReadOptions) -> Row | None:
    """The row with the largest share of known names: a title may use such words too."""
    best, best_share = None, 0.0
    for row in rows:
        known = {} if any(map(cells.is_number, row.cells)) else _known(row.cells, by_name, options)
        if "from" in known and len(known) == 2 and len(row.cells[known["from"]]) == 1:
            # A row "a b" is a link, not a header, where other rows name these nodes too.
            others = {cell for other in rows if other is not row for cell in other.cells}
            if others & set(row.cells):
                continue
        if len(known) / len(row.cells) > best_share:
            best, best_share = row, len(known) / len(row.cells)
    return best


def _body(rows: Sequence[Row], width: int) -> list[Row]:
    """The rows from the first that has a number where the table's last rows have them."""
    typical = [row.cells for row in rows if len(row.cells) == width][-3:]
    numeric = [i for i in range(width) if all(cells.is_number(row[i]) for row in typical[-2:])]
    for start, row in enumerate(rows[:MOST_TITLE_LINES]):
        numbers = sum(map(cells.is_number, row.cells))
        count_line = row.cells == [str(len(rows) - start - 1)]
        if len(row.cells) == width:
            if not numeric or any(cells.is_number(row.cells[i]) for i in numeric):
                return list(rows[start:])
        elif numbers * 2 > len(row.cells) and not count_line:
            return list(rows[start:])
    raise InputError("this is not a table of positions or links, nor any other known format")


def _refuse_unknown_header(
    above: Sequence[Row], width: int, separator: str, by_name: Mapping[str, str]
) -> None:
    names = above[-1].cells if above else []
    roles.require_chosen(names, by_name)
    if len(names) != width or width < 2:
        return
    if separator != cells.SPACE or roles.assign(names, roles.NODE_COLUMNS, {}):
        raise InputError(
            f"line {above[-1].line}: the columns {listing(map(shown, names))} name neither x and y "
            "nor the two ends of a link: say what they hold, such as --columns id,x,y or "
            "--columns from,to,cost"
        )


def _in_order(in_order: Sequence[str]) -> dict[str, int]:
    columns = {role: index for index, role in enumerate(in_order) if role != roles.IGNORE}
    links = {"from", "to"} <= columns.keys() <= roles.LINK_COLUMNS.keys()
    placed = {"x", "y"} <= columns.keys() or {"longitude", "latitude"} <= columns.keys()
    if not links and not (placed and columns.keys() <= roles.NODE_COLUMNS.keys()):
        raise InputError(
            "--columns must describe nodes (x and y, or longitude and latitude) "
            "or links (from and to), and not both"
        )
    return columns


def _by_header(
    names: Sequence[str], body: Sequence[Row], by_name: Mapping[str, str], options: ReadOptions
) -> dict[str, int]:
    roles.require_chosen(names, by_name)
    columns = _known(names, by_name, options)
    for role, index in columns.items():
        if role not in by_name and names.count(names[index]) > 1:
            raise InputError(
                f"two columns are called {names[index]!r}: say which to use with --columns"
            )
    unused = [index for index in range(len(names)) if index not in columns.values()]

    def column(index: int) -> list[str]:
        return [row.cells[index] for row in body if index < len(row.cells)]

    if "from" in columns:
        numeric = [names[i] for i in unused if names[i] and all(map(cells.is_number, column(i)))]
        if len(columns) == 2 and numeric and "cost" not in by_name:
            raise InputError(
                f"no column is a known cost, capacity or delivery ratio: say --columns "
                f"cost={numeric[0]} to use that one, or --columns cost=- for a cost of 1"
            )
    elif "id" not in columns and "id" not in by_name and 0 in unused:
        first = column(0)
        whole = all(cell.isdigit() or not cells.is_number(cell) for cell in first)
        if whole and len(set(first)) == len(first):
            columns["id"] = 0
    return columns

"""One HTML page that needs nothing else: no script, font or link to another file."""

from collections.abc import Collection, Mapping, Sequence
from html import escape

from ..console.figures import MISSING
from ..text import printable
from .style import Picture

MOST_ROWS = 1_000
MOST_OPEN_ROWS = 25  # a longer table is folded away
CSS = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin-bottom: .2rem }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; border-bottom: 1px solid #ddd }
figure { margin: 0; break-inside: avoid }
svg { width: 100%; height: auto }
figcaption, .remark, summary, dt { color: #666; font-size: .9rem }
dl { display: flex; flex-wrap: wrap; gap: .6rem 2rem }
dd { margin: 0; font-weight: 600 }
.status { padding: .1rem .6rem; border-radius: 1rem; color: #fff; background: #b54a00 }
.status.converged { background: #007a59 }
.rows { overflow-x: auto }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; text-align: right; vertical-align: top; overflow-wrap: normal }
th { color: #666; font-weight: 500; border-bottom: 1px solid #ddd; vertical-align: bottom }
tr:nth-child(even) td { background: #f6f6f6 }
.words { text-align: left; max-width: 28rem; overflow-wrap: break-word }
"""


class Page:
    """Every string that is given to it is text, and never markup."""

    def __init__(self, title: str, status: str, subtitle: str) -> None:
        self._title = _text(title)
        badge = f'<span class="status {_text(status)}">{_text(status.replace("_", " "))}</span>'
        self._parts = [f"<h1>{self._title}</h1>", f"<p>{badge} {_text(subtitle)}</p>"]

    def facts(self, values: Mapping[str, str]) -> None:
        items = (
            f"<div><dt>{_text(name)}</dt><dd>{_text(value)}</dd></div>"
            for name, value in values.items()
            if value not in ("", MISSING)
        )
        self._parts.append(f"<dl>{''.join(items)}</dl>")

    def remark(self, text: str) -> None:
        self._parts.append(f'<p class="remark">{_text(text)}</p>')

    def picture(self, picture: Picture) -> None:
        self._parts.append(
            f'<h2>{_text(picture.title)}</h2>\n<figure id="{picture.name}">{picture.inline()}'
            f"<figcaption>{_text(picture.caption)}</figcaption></figure>"
        )

    def table(
        self,
        title: str,
        headers: Sequence[str],
        rows: Sequence[Sequence[str]],
        words: Collection[str],
    ) -> None:
        """Columns named in `words` hold text. Empty columns are left out, and an empty table."""
        if not rows:
            return
        shown = rows[:MOST_ROWS]
        kinds = {
            column: ' class="words"' if header in words else ""
            for column, header in enumerate(headers)
            if column == 0 or any(row[column] not in ("", MISSING) for row in shown)
        }

        def line(tag: str, row: Sequence[str]) -> str:
            cells = (f"<{tag}{kind}>{_text(row[at])}</{tag}>" for at, kind in kinds.items())
            return f"<tr>{''.join(cells)}</tr>"

        lines = "\n".join([line("th", headers), *(line("td", row) for row in shown)])
        grid = f'<div class="rows"><table>{lines}</table></div>'
        if len(rows) > MOST_OPEN_ROWS:
            part = f"the first {len(shown):,} of " if len(shown) < len(rows) else ""
            grid = f"<details><summary>{part}{len(rows):,} rows</summary>{grid}</details>"
        self._parts.append(f"<h2>{_text(title)}</h2>\n{grid}")

    def html(self) -> str:
        return (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{self._title}</title>\n<style>{CSS}</style>\n</head>\n<body>\n"
            + "\n".join(self._parts)
            + "\n</body>\n</html>\n"
        )


def _text(text: str) -> str:
    return escape(printable(text))

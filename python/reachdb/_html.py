"""Fragments for notebooks. All text is escaped here; colours are left to the notebook's theme."""

import html
from collections.abc import Iterable, Sequence

from . import _native
from ._values import Row, Value

MAX_ROWS = 60
MAX_CHARACTERS = 300


def text(shown: object) -> str:
    """A notebook also takes what lies between dollars for TeX, unless tags part them."""
    whole = str(shown).encode(errors="replace").decode()
    clipped = whole if len(whole) <= MAX_CHARACTERS else whole[:MAX_CHARACTERS] + "…"
    return html.escape(clipped).replace("$", "<span>$</span>")


def code(shown: object) -> str:
    return f"<code>{text(shown)}</code>"


def aside(shown: object) -> str:
    return f'<span style="opacity:.65">{text(shown)}</span>'


def items(fragments: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{fragment}</li>" for fragment in fragments) + "</ul>"


def table(columns: Sequence[str], rows: Sequence[Row], caption: str = "") -> str:
    head = "".join(f"<th>{text(name)}</th>" for name in columns)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:MAX_ROWS])
    size = f"{len(rows):,} row{'' if len(rows) == 1 else 's'}"
    if len(rows) > MAX_ROWS:
        size = f"the first {MAX_ROWS} of {size}"
    footer = aside(f"{caption}: {size}" if caption else size)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{footer}</p>"


def _cell(value: Value) -> str:
    if isinstance(value, int | float):
        return f'<td style="text-align:right">{text(value)}</td>'
    shown = aside("null") if value is None else text(_spelt(value))
    return f'<td style="text-align:left">{shown}</td>'


def _spelt(value: Value) -> str:
    return value if isinstance(value, str) else _native.text(value)

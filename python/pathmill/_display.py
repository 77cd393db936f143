"""Tables, charts and reports, which show themselves in a notebook."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING, Any

from . import _native
from ._dates import DATE_COLUMNS, like
from ._options import FilePath

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 100


@dataclass(frozen=True, repr=False)
class Table:
    """Named columns of cells with every digit. An empty cell is None."""

    title: str
    columns: list[str]
    rows: list[list[Any]]
    notes: list[str]

    def to_pandas(self, *, dates: Any = None) -> pd.DataFrame:
        """The table as a DataFrame.

        Args:
            dates: The data, or their index. The columns `date` and `origin` are then of its type,
                so that they join with the data and plot beside them. Otherwise they are text.
        """
        import pandas as pd

        frame = pd.DataFrame(self.rows, columns=self.columns)
        frame = frame.apply(lambda column: column.astype(float) if column.isna().all() else column)
        if dates is not None:
            if not (names := [name for name in DATE_COLUMNS if name in frame]):
                raise ValueError("this table has no `date` or `origin`\nhelp: leave out `dates`")
            for name in names:
                frame[name] = like(frame[name], dates)
        return frame

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns by name, as `polars.DataFrame` and `pyarrow.table` take them."""
        return {name: [row[at] for row in self.rows] for at, name in enumerate(self.columns)}

    def save(self, path: FilePath) -> None:
        """Writes .csv, .tsv, .parquet, .arrow, .xlsx or .json, or for print .md or .tex."""
        _native.save_table(self._json(), path)

    def _json(self) -> str:
        return json.dumps(vars(self))

    def _head(self) -> Table:
        if len(self.rows) <= _ROWS_SHOWN:
            return self
        note = f"The first {_ROWS_SHOWN} of {len(self.rows):,} rows."
        return replace(self, rows=self.rows[:_ROWS_SHOWN], notes=[note, *self.notes])

    def __str__(self) -> str:
        return _native.table_text(self._json()).rstrip()

    def __repr__(self) -> str:
        return str(self._head())

    def _repr_html_(self) -> str:
        head = self._head()
        is_text = [
            any(isinstance(row[at], str) for row in head.rows) for at in range(len(head.columns))
        ]

        def line(tag: str, cells: Iterable[str]) -> str:
            inner = (
                f'<{tag} style="text-align:{"left" if left else "right"}">{escape(cell)}</{tag}>'
                for cell, left in zip(cells, is_text, strict=True)
            )
            return f"<tr>{''.join(inner)}</tr>"

        title = f"<p><b>{escape(head.title)}</b></p>" if head.title else ""
        body = "".join(line("td", row) for row in _native.rounded_cells(head._json()))
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in head.notes)
        table = f"<table><thead>{line('th', head.columns)}</thead><tbody>{body}</tbody></table>"
        return as_notebook_html(title + table + notes)


@dataclass(frozen=True)
class Figure:
    """One chart, as standalone SVG."""

    name: str
    title: str
    svg: str = field(repr=False)

    def save(self, path: FilePath) -> None:
        """Writes the SVG."""
        _native.save_text(self.svg, path)

    def _repr_html_(self) -> str:
        # As an image, the chart and the notebook cannot restyle each other.
        source = base64.b64encode(self.svg.encode()).decode()
        image = f'<img alt="{escape(self.title)}" src="data:image/svg+xml;base64,{source}">'
        return as_notebook_html(image)


@dataclass(frozen=True)
class Report:
    """The page that `--report` writes, and its charts."""

    html: str = field(repr=False)
    figures: list[Figure]

    def save(self, path: FilePath) -> None:
        """Writes the page, which needs no other file and no network."""
        _native.save_text(self.html, path)

    def _repr_html_(self) -> str:
        style = "width:100%;height:80vh;min-height:600px;border:0"
        attributes = f'title="Report" sandbox="allow-scripts" style="{style}"'
        return f'<iframe {attributes} srcdoc="{escape(self.html)}"></iframe>'


def report_of(rendered: tuple[str, list[tuple[str, str, str]]]) -> Report:
    html, figures = rendered
    return Report(html, [Figure(*figure) for figure in figures])


def as_notebook_html(inner: str) -> str:
    """These classes keep a notebook from reading dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{inner}</div>'

"""One HTML file that opens offline, built from sections of a few kinds of block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import ClassVar

import jinja2
import numpy as np
import pandas as pd

import rvtdmf
from rvtdmf.report.plots import Gallery


@dataclass(frozen=True)
class Text:
    """A paragraph. Like all that a page holds, it is text and never markup."""

    kind: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Notes:
    """Warnings and cautions, set off from the rest; nothing if there are none."""

    kind: ClassVar[str] = "notes"
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Names with their values: settings, versions, headline figures."""

    kind: ClassVar[str] = "facts"
    items: Mapping[str, object]

    @property
    def rows(self) -> list[tuple[str, str]]:
        """Each name with its value in words."""
        return [(name, cell_text(value, 6)) for name, value in self.items.items()]


@dataclass(frozen=True)
class Table:
    """A table under its column names; it scrolls where it is long or wide."""

    kind: ClassVar[str] = "table"
    frame: pd.DataFrame
    caption: str = ""
    digits: int = 3
    most: int = 200
    """Rows shown; the page says how many more there are."""

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each column's name, and whether it holds numbers."""
        return [(str(name), d.kind in "fiu") for name, d in self.frame.dtypes.items()]

    @property
    def rows(self) -> list[list[str]]:
        """The cells that are shown, in words."""
        shown = self.frame.head(self.most).itertuples(index=False)
        return [[cell_text(cell, self.digits) for cell in row] for row in shown]


Block = Text | Notes | Facts | Table | Gallery


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    title: str
    blocks: Sequence[Block]


def cell_text(value: object, digits: int) -> str:
    """Put a value into words, a number with `digits` significant digits.

    >>> cell_text(0.51234, 3), cell_text(12345.6, 3), cell_text([1.0, True, None], 3)
    ('0.512', '12346', '1, yes, –')
    """
    if isinstance(value, Mapping):
        return "; ".join(f"{k} = {_nested(v, digits)}" for k, v in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        items = [_nested(item, digits) for item in value]
        if len(items) > 20:
            return f"{', '.join(items[:3])}, … {items[-1]} ({len(items)} values)"
        return ", ".join(items)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return "–"
    if isinstance(value, float | np.floating):
        large = 10**digits - 0.5 <= abs(float(value)) < 1e9
        return f"{value:.0f}" if large else f"{value:.{digits}g}"
    return str(value)


def _nested(value: object, digits: int) -> str:
    text = cell_text(value, digits)
    return f"({text})" if isinstance(value, Mapping | list | tuple) else text


def render(title: str, lead: str, sections: Sequence[Section]) -> str:
    """Return the page, with `lead` as the line under its title."""
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.from_string(source).render(
        title=title, lead=lead, sections=sections, version=rvtdmf.__version__
    )

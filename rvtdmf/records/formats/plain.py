"""Columns of numbers under any title, in any dialect."""

import csv
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from rvtdmf.checks import MAX_SAMPLES, Array, at_most
from rvtdmf.errors import InputError
from rvtdmf.records.channel import Channel, even_step, refuse_quantity
from rvtdmf.records.cursor import MAX_HEADER_LINES, Block, Cursor
from rvtdmf.records.formats.dialect import DATA_LINE, find_dialect, unquote
from rvtdmf.records.headings import is_acceleration_unit, split_spaced, split_unit
from rvtdmf.records.labels import describe, split_name

_SUFFIXES = {
    **dict.fromkeys((".vt2", ".vel"), "velocity"),
    **dict.fromkeys((".dt2", ".dis", ".dsp", ".disp"), "displacement"),
    **dict.fromkeys((".rs", ".rsp", ".v3", ".fas"), "a spectrum"),
}
_HEADINGS = {
    "a spectrum": r"\b(per[ií]od\w*|per|freq\w*|frec\w*|p?s[avd]|fas)\b",
    "acceleration": r"\bac+(el\w*)?\b",
    "velocity": r"\bvel(oc\w*)?\b",
    "displacement": r"\b(dis|disp|d[ie]spl\w*)\b",
    "time": r"^(t|time|tiempo|tempo|temps|zeit)\b",
}
_TITLES = {
    "a spectrum": r"(response|design|fourier|amplitude) spectr|espectro de",
    "velocity": r"veloc\w* (time|history|record|series)|ground velocity|de velocidad",
    "displacement": r"displ\w* (time|history|record|series)|ground displ|de desplaz",
}
_LIKE_A_SAMPLE = re.compile(r"(?i)[-+]?(\.?\d|nan\b|inf\b|infinity)|#(n/a|\w+[!?])")
_SKIP = "; if it belongs to the header, give skip_rows"


class _Column(NamedTuple):
    number: int
    values: Array
    name: str = ""
    unit: str | None = None

    @property
    def quantity(self) -> str | None:
        """What the heading says that this column holds."""
        words = self.name.replace("_", " ")
        named = next((q for q, p in _HEADINGS.items() if re.search(p, words)), None)
        unit = (self.unit or "").replace(" ", "")
        if re.fullmatch(r"([cm]?m|in)(/(s|sec|seg))?", unit) and named != "a spectrum":
            return "velocity" if "/" in unit else "displacement"
        return "time" if not named and unit in ("s", "sec", "seg", "ms") else named


def read(cursor: Cursor) -> Iterator[Channel]:
    """Read each column of acceleration; its number is the column's."""
    if quantity := _SUFFIXES.get(PurePath(cursor.name).suffix.lower()):
        refuse_quantity(f"{quantity} by its name")
    cursor = unquote(cursor)
    cursor.lines(cursor.options.skip_rows or 0)
    title = _title(cursor)
    _refuse_by_title(title)
    decimal, separators = find_dialect(cursor)
    block = cursor.block(decimal=decimal, separators=separators)
    _check_end(cursor, block)
    cursor.check_last_number(block, decimal)
    block, count, dt = _without_count_line(cursor, block)
    columns = _columns(cursor, block, title)
    if count is not None and columns[0].values.size < count:
        found = columns[0].values.size
        msg = (
            f"is cut short: its first line declares {count} samples, but {found} follow"
        )
        raise InputError(msg)
    if count is not None and columns[0].values.size > count:
        cursor.notes.append(
            f"more than the {count} samples declared follow; all were read"
        )
    times, columns = _take_time(cursor, columns, dt)
    for column in _accelerations(columns):
        stated = column.unit if is_acceleration_unit(column.unit or "") else None
        label = split_name(column.name)[1].upper()
        # A lone column headed X or Y is an axis of a plot, not of an instrument.
        if label.isdigit() or (len(columns) == 1 and describe(label).azimuth is None):
            label = (
                label if label in ("UD", "UP", "VERTICAL") or len(label) == 3 else ""
            )
        meta = {"component": label}
        yield Channel(column.values, dt, stated, meta, times, column.number)


def _title(cursor: Cursor) -> list[str]:
    """Take the lines above the numbers."""
    lines: list[tuple[int, str]] = []
    while cursor.more() and not DATA_LINE.fullmatch(cursor.peek()):
        if len(lines) == MAX_HEADER_LINES:
            break
        lines.append((cursor.position, cursor.line()))
    if not DATA_LINE.fullmatch(cursor.peek()):
        msg = "is in no known format of records, and has no rows of numbers"
        raise InputError(msg)
    lines = [(place, line) for place, line in lines if line.strip(' \t,;|"')]
    if lines:
        # A damaged first sample must not pass for a title.
        place, last = lines[-1]
        cells, below = (re.findall(r'[^\s,;|"]+', row) for row in (last, cursor.peek()))
        wordy = re.search(r"[A-Za-z]{4}", last) and not re.search(r"(?i)#|infin", last)
        if _LIKE_A_SAMPLE.match(cells[0]) and len(cells) <= len(below) and not wordy:
            cursor.position = place
            cursor.refuse_line(_SKIP)
    return [line for _, line in lines]


def _refuse_by_title(title: list[str]) -> None:
    text = "\n".join(title).lower()
    if not re.search(r"acc?elero|(acc?el\w*|acc\b).*(time|record)|match|compat", text):
        for quantity, pattern in _TITLES.items():
            if re.search(pattern, text) and (
                quantity == "a spectrum" or not re.search(r"\bac+(el|\b)", text)
            ):
                refuse_quantity(f"{quantity} by its title")


def _check_end(cursor: Cursor, block: Block) -> None:
    """Allow a closing remark after the data, but nothing in their midst."""
    if not cursor.more():
        return
    rest = cursor.text[cursor.position : cursor.position + 4001]
    rows = [row.strip(' \t,;|"') for row in rest.split("\n")]
    if (
        len(rest) > 4000
        or not block.values.size
        or any(map(_LIKE_A_SAMPLE.match, rows))
    ):
        cursor.refuse_line(_SKIP if block.counts.size < 100 else "")
    cursor.notes.append(f"{cursor.place()}: the text after the data was ignored")


def _without_count_line(
    cursor: Cursor, block: Block
) -> tuple[Block, int | None, float | None]:
    """Recognise a first line of count and step, where the rest bears it out."""
    values, counts, start = block
    if counts.size < 3 or counts[0] != 2 or cursor.options.layout == "columns":
        return block, None, None
    dt, count = sorted(values[:2].tolist())
    if not (0 < dt < 1 < count and count.is_integer()):
        return block, None, None
    if counts[1] == 2:
        timed = np.allclose(np.diff(values[2:22:2]), dt, rtol=0.01)
        continues = abs(values[2] - values[0] - dt) < 0.01 * dt
        if not timed or continues:
            return block, None, None
    at_most(count, MAX_SAMPLES, "samples declared")
    rest = Block(values[2:], counts[1:], cursor.text.find("\n", start) + 1)
    return rest, int(count), dt


def _columns(cursor: Cursor, block: Block, title: list[str]) -> list[_Column]:
    values, counts, _ = block
    width, layout = int(counts[0]), cursor.options.layout
    if layout is None and width > 1 and not _advances(values[::width]):
        # Only a long series that was wrapped ends in a short row, or has only one.
        wrapped = width > 4 and counts[-1] < width and (counts[:-1] == width).all()
        if counts.size == 1 or (wrapped and not cursor.options.channels):
            layout = "rows"
    if layout == "rows":
        width = 1
    else:
        advice = (_SKIP if counts.size > 1 and counts[1] != width else "") or (
            '; for one series wrapped over rows, give layout="rows"'
        )
        cursor.check_rows(block, width, advice)
    table = values.reshape(-1, width).T
    headings = _headings(title, width)
    return [_Column(n + 1, table[n], *headings[n]) for n in range(width)]


def _headings(title: list[str], width: int) -> list[tuple[str, str | None]]:
    """Return each column's name and unit, if the last lines of the title give them."""
    rows = []
    for line in title[-2:]:
        line = line.lstrip("#$%! ").rstrip(" \t,;|")
        separator = next((mark for mark in "\t;|," if mark in line), None)
        cells = next(csv.reader([line], delimiter=separator)) if separator else [line]
        if len(cells) != width:
            cells = split_spaced(line)
        rows.append([cell.strip(' "') for cell in cells] if len(cells) == width else [])
    if not rows or not rows[-1]:
        return [("", None)] * width
    bare = [cell.strip("()[]").lower() for cell in rows[-1]]
    if any(map(is_acceleration_unit, bare)) or (bare[0] in ("s", "sec") and width > 1):
        names = rows[0] if len(rows) == 2 and rows[0] else [""] * width
        return [(name.lower(), unit) for name, unit in zip(names, bare, strict=True)]
    return [split_unit(cell) for cell in rows[-1]]


def _advances(values: Array) -> bool:
    """Tell time, or a count of samples, from acceleration: it (almost) never falls."""
    gaps = np.diff(values)
    return int(np.count_nonzero(gaps > 0)) > 0.9 * gaps.size


def _take_time(
    cursor: Cursor, columns: list[_Column], dt: float | None
) -> tuple[Array | None, list[_Column]]:
    """Return the times, if a column has them, and the other columns."""
    options = cursor.options
    if any(column.quantity == "a spectrum" for column in columns[:2]):
        refuse_quantity("a spectrum by its headings")
    if options.layout in ("rows", "columns") or (
        len(columns) == 1 and not options.layout
    ):
        return None, columns
    first, *others = columns
    if not others:
        msg = 'has one column only, so layout="time" leaves no acceleration'
        raise InputError(msg)
    if not (options.layout or first.quantity == "time" or _advances(first.values)):
        if not options.channels and not all(column.name for column in columns):
            msg = (
                f"has {len(columns)} numbers a row and no column of time; give "
                'layout="columns" if each column is a channel, or layout="rows" if '
                "this is one series, row by row"
            )
            raise InputError(msg)
        return None, columns
    if first.unit == "ms":
        return first.values / 1000, others
    if first.values.size > 1 and np.median(np.diff(first.values[:1000])) >= 1:
        if first.unit in ("s", "sec", "seg") or options.layout == "time":
            return first.values, others
        if even_step(first.values) is None:
            msg = "its first column counts samples, but with gaps or repeats"
            raise InputError(msg)
        if len(others) > 1 and others[0].quantity == "time":
            return _take_time(cursor, others, dt)
        if options.dt is None and dt is None:
            msg = (
                "its first column steps by 1 or more, like sample numbers; give dt, "
                'or layout="time" if these are seconds'
            )
            raise InputError(msg)
        return None, others
    return first.values, others


def _accelerations(columns: list[_Column]) -> list[_Column]:
    kept = [column for column in columns if column.quantity in (None, "acceleration")]
    if not kept:
        refuse_quantity(f"{columns[-1].quantity} by its headings")
    return kept

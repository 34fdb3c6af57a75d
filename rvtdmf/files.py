"""Writing files so that a failure loses nothing and a name cannot do harm."""

from __future__ import annotations

import os
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from rvtdmf.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's failure to write at `path` into a refusal that names it."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        msg = f"{path}: cannot be written: {cause}"
        raise InputError(msg) from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if all goes well."""
    destination = Path(path)
    scratch = destination.parent / f".{uuid.uuid4().hex}.part"
    with writing(path):
        try:
            yield scratch
            scratch.replace(destination)
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 with line feeds, the same bytes on every system."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    >>> as_text("=1+1"), as_text("El Centro"), as_text(-1.0)
    ("'=1+1", 'El Centro', -1.0)
    """
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def print_csv(table: pd.DataFrame, stream: IO[str], *, header: bool = True) -> None:
    """Write a table as CSV, with nine significant digits and its text kept as text."""
    safe = table.rename(columns=as_text)
    for column in safe.columns:
        if safe[column].dtype.kind not in "fiub":
            cells = safe[column].astype(object)
            risky = {c: as_text(c) for c in cells.dropna().unique() if as_text(c) != c}
            if risky:
                safe[column] = cells.replace(risky)
    safe.to_csv(
        stream, index=False, header=header, float_format="%.9g", lineterminator="\n"
    )


def write_csv(path: PathLike, table: pd.DataFrame) -> None:
    """Write a table to a file as `print_csv` does."""
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as stream,
    ):
        print_csv(table, stream)


def safe_stem(name: str) -> str:
    """Reduce a name to characters that cannot steer a path.

    >>> safe_stem("../Concepción <N-S>")
    'Concepcion_N-S'
    """
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^A-Za-z0-9.-]+", "_", letters).strip("._-")[:80] or "record"
    return f"_{stem}" if _DEVICES.match(stem) else stem

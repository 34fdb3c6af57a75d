"""How long a user waits: for help, for one record, and for the quick start."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import rvtdmf as rd
from benchmarks.harness import Row, race, seconds

QUICKSTART = Path(__file__).parents[1] / "scenarios" / "quickstart.toml"
IMPORTS = "import typer, numba, xarray\n"
# numba then loads its registries and SciPy, and xarray loads Dask if it is installed.
FIRST_USE = """
numba.core.registry.cpu_target.target_context.refresh()
xarray.DataArray([0.0])
"""


def python(*arguments: object, **variables: str) -> Callable[[], object]:
    """Return a call that runs a new interpreter to its end."""
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(
        command, check=True, capture_output=True, env=os.environ | variables
    )


def measure() -> Iterator[Row]:
    """Time whole commands by the wall clock."""
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "record.at2")
        rd.write(rd.fema_p695()[0][0], record)
        helping, typer, spectra, imports, bare = race(
            python("-m", "rvtdmf", "--help"),
            python("-c", "import typer"),
            python("-m", "rvtdmf", "spectra", record),
            python("-c", IMPORTS + FIRST_USE),
            python("-c", IMPORTS),
            clock=time.perf_counter,
        )
        yield Row(
            "`rvtdmf --help`",
            helping / typer,
            "× importing typer",
            at_most=2,
            detail=f"{seconds(helping)} and {seconds(typer)}",
        )
        yield Row(
            "`rvtdmf spectra`, one record, compiled",
            spectra / imports,
            "× importing its dependencies",
            at_most=1.5,
            detail=f"{seconds(spectra)} and {seconds(imports)}; {seconds(bare)} "
            "without what numba and xarray import on first use",
        )
        cold, warm = race(
            *(
                python(
                    *("-m", "rvtdmf", "run", QUICKSTART, "--out", Path(folder, out)),
                    NUMBA_CACHE_DIR=str(Path(folder, "compiled")),
                )
                for out in ("cold", "warm")
            ),
            rounds=1,
            warm_up=False,
            clock=time.perf_counter,
        )
        yield Row(
            "the quick start, compilation included",
            cold,
            "s",
            at_most=60,
            detail=f"{seconds(warm)} once compiled",
        )

"""Design values: what models make of a design spectrum."""

import numpy as np
import pandas as pd

from rvtdmf.codes import DesignSpectrum
from rvtdmf.report.axes import words
from rvtdmf.report.page import Block, Notes, Table
from rvtdmf.report.plots import PERIOD, Gallery

_MARKERS = "osD^vP"


def design_blocks(spectrum: DesignSpectrum, table: pd.DataFrame) -> list[Block]:
    """Show a row for each case and model, and the displacements on the 5 % spectrum."""
    shown = table.assign(
        damping=100 * table["damping"], quantity=table["quantity"].map(words)
    )
    caption = f"{spectrum.name} at 5 % damping, times each model's factor."
    gallery = Gallery("Each case's displacement by each model, under the 5 % spectrum.")
    if "sd_m" in table:
        shortest, longest = spectrum.period_range
        reach = table["period_s"].max()
        periods = np.linspace(shortest, max(min(1.3 * reach, longest), reach), 300)
        with gallery.panel("Displacement", PERIOD, "Sd (m)") as axes:
            axes.plot(
                periods,
                spectrum(periods) * (periods / (2 * np.pi)) ** 2,
                "k",
                label="5 %",
            )
            by_model = table.dropna(subset="sd_m").groupby("model", sort=False)
            for place, (label, rows) in enumerate(by_model):
                marker = _MARKERS[place % len(_MARKERS)]
                axes.plot(
                    rows["period_s"], rows["sd_m"], marker, mfc="none", label=label
                )
            axes.set_ylim(bottom=0)
    return [
        Table(shown.rename(columns={"damping": "damping (%)"}), caption, digits=4),
        Notes(spectrum.notes),
        gallery,
    ]

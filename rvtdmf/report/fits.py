"""The figures and tables of fitted models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from rvtdmf.analysis.fitting.fit import Fit
from rvtdmf.report.axes import (
    coloured_dampings,
    dots,
    few_dampings,
    legend_above,
    over_period,
    words,
)
from rvtdmf.report.page import Block, Table, Text
from rvtdmf.report.plots import COLOURS, Gallery, nearest, ramp, spread
from rvtdmf.units import percent


def fit_blocks(fits: Mapping[str, Fit], files: Mapping[str, str]) -> list[Block]:
    """Show the fits of one form to some groups, each saved in its file."""
    model = next(iter(fits.values())).model
    summary = pd.DataFrame(
        {"group": label, **fit.model.fit, "file": files[label]}
        for label, fit in fits.items()
    ).drop(columns="route")
    summary = summary.assign(
        **{c: summary.pop(c) for c in ("fitted_to", "errors_from", "file")}
    )
    cells = {
        label: {
            name: f"{value:.4g}" + f" ± {error:.2g}" * bool(error > 0)
            for name, value, error in fit.coefficients.itertuples(index=False)
        }
        for label, fit in fits.items()
    }
    coefficients = pd.DataFrame(cells).rename_axis("coefficient")
    if len(fits) > 1:
        coefficients = coefficients.T.rename_axis("group")
    shown = {label: fits[label] for label in list(fits)[:6]}
    figures = _member_figures(shown) if model.inputs else _curve_figures(shown)
    return [
        Text(
            f"Fit in the form {model.form}: {words(model.quantity)} = {model.equation}."
        ),
        Table(summary, "The fits. Each file loads as a model.", digits=4),
        Table(
            coefficients.reset_index(),
            "Coefficients and standard errors. One with no error was held, picked "
            "from a list, or had no residuals to be judged by. Coefficients trade off, "
            "so compare curves rather than these.",
        ),
        *figures,
    ]


def _curve_figures(fits: Mapping[str, Fit]) -> list[Block]:
    curves = Gallery("The fitted curves (thick) over what they were fitted to (thin).")
    for label, fit in fits.items():
        found, symbol = fit.residuals, words(fit.model.quantity)
        periods = found["period"].values
        with over_period(
            curves, f"{label}: R² = {fit.r2:.4f}", symbol, periods
        ) as axes:
            for damping, colour in coloured_dampings(found):
                at = found.sel(damping=damping)
                axes.plot(periods, at["observed"], color=colour, lw=0.6)
                axes.plot(
                    periods, at["fitted"], color=colour, lw=1.8, label=percent(damping)
                )
            legend_above(axes, 3)

    label, fit = next(iter(fits.items()))
    found, symbol = fit.residuals, words(fit.model.quantity)
    misses = Gallery(f"The residuals of the fit (group: {label}).")
    with misses.panel(
        "Fitted on observed", f"Observed {symbol}", f"Fitted {symbol}"
    ) as axes:
        dots(
            axes,
            found["observed"].values.ravel(),
            found["fitted"].values.ravel(),
            COLOURS[0],
        )
        axes.axline((1, 1), slope=1, color="k", lw=0.8)
    periods = found["period"].values
    with over_period(misses, "Residuals", "Observed − fitted", periods) as axes:
        for damping, colour in coloured_dampings(found):
            residual = found["residual"].sel(damping=damping)
            axes.plot(periods, residual, color=colour, lw=1, label=percent(damping))
    if fit.stages is not None:
        with misses.panel(
            "The first stage's coefficients", "Damping (%)", "Value"
        ) as axes:
            stages = fit.stages.set_index("damping")
            for name in stages:
                scale = 10 if name == "e1" else 1
                legend = f"{name} / 10" if name == "e1" else str(name)
                axes.plot(
                    100 * stages.index, stages[name] / scale, "o", ms=3.5, label=legend
                )
    return [curves, misses]


def _member_figures(fits: Mapping[str, Fit]) -> list[Block]:
    label, fit = next(iter(fits.items()))
    (name,) = fit.model.inputs
    found, symbol = fit.residuals, words(fit.model.quantity)
    log = "x" if name == "zeta_b" else ""
    dampings = few_dampings(found)
    periods = nearest(
        found["period"].values, [0.5, 1.5, 3] if name == "sa_ratio" else [1, 3, 6]
    )
    points = Gallery(f"Members at some periods, and the fit as lines (group: {label}).")
    for damping in dampings:
        with points.panel(
            f"Damping {percent(damping)}", words(name), symbol, log=log
        ) as axes:
            for period, colour in zip(periods, ramp(len(periods)), strict=True):
                at = found.sel(damping=damping, period=period).sortby(name)
                dots(
                    axes,
                    at[name].values,
                    at["observed"].values,
                    colour,
                    f"{period:.3g} s",
                )
                axes.plot(
                    at[name], at["fitted"], color="k" if name == "sa_ratio" else colour
                )
    misses = Gallery("Residuals at all the periods fitted, with their running mean.")
    for damping in dampings:
        at = found.sel(damping=damping)
        x, y = (v.values.ravel() for v in xr.broadcast(at[name], at["residual"]))
        order = np.flatnonzero(~np.isnan(y))[np.argsort(x[~np.isnan(y)])]
        title = f"Damping {percent(damping)}"
        with misses.panel(title, words(name), "Observed − fitted", log=log) as axes:
            few = np.array(spread(list(order), 5000), dtype=int)
            dots(axes, x[few], y[few], COLOURS[0])
            parts = [part for part in np.array_split(order, 15) if part.size]
            axes.plot(
                [x[p].mean() for p in parts],
                [y[p].mean() for p in parts],
                color=COLOURS[1],
            )
            axes.axhline(0, color="k", lw=0.8)
    return [points, misses]

"""Spectra and factors as a table, in the units of files and plots."""

import numpy as np
import pandas as pd
import xarray as xr

from rvtdmf.units import G

_COLUMNS = {
    "period": ("period_s", 1.0),
    "sd": ("sd_m", 1.0),
    "sv": ("sv_m_s", 1.0),
    "psv": ("psv_m_s", 1.0),
    "sa": ("sa_g", G),
    "psa": ("psa_g", G),
}


def tidy(data: xr.Dataset) -> pd.DataFrame:
    """Return a row for each ordinate; a column's name carries its unit.

    >>> tidy(xr.Dataset({"psa": ("period", [9.80665])}, {"period": [0.5]}))
       period_s  psa_g
    0       0.5    1.0
    """
    widest = max(data.values(), key=lambda variable: variable.ndim)
    labels = [
        name
        for dim in widest.dims
        for name in (dim, *(c for c in data.coords if c != dim))
        if data[name].dims == (dim,)
    ]
    columns = {}
    for name in (*labels, *data):
        values = data[name].variable.set_dims(widest.sizes).values.ravel()
        title, unit = _COLUMNS.get(str(name), (str(name), 1.0))
        columns[title] = values if unit == 1 else np.divide(values, unit)
    return pd.DataFrame(columns)

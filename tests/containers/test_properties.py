"""The same numbers give the same copies in any container, which is never written to."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sk_rim import RIMAugmenter, augment, interpolate
from tests.reference import one_step_allowed

DIMS = ("case", "channel", "time")


def columns(rows):
    return {f"c{number}": row for number, row in enumerate(rows)}


def each(build, read):
    return lambda X: [build(x) for x in X], lambda items: np.array([read(x) for x in items])


def dated(x):
    days = np.datetime64("2024-01-01") + np.arange(x.shape[1])
    return pl.DataFrame(columns(x), nan_to_null=True).with_columns(day=days)


def long_frame(X):
    return pd.concat(dict(enumerate(pd.DataFrame(x.T) for x in X)))


def from_cells(frame):
    return np.array([[np.array(cell) for cell in row] for row in frame.to_numpy()])


def labelled(*order):
    return (
        lambda X: xr.DataArray(X, dims=DIMS).transpose(*order),
        lambda X: X.transpose(*DIMS).values,
    )


# How to build each container from (instances, channels, time), and to read it back.
PANELS = {
    "list": (list, np.array),
    "masked": (np.ma.masked_invalid, lambda X: X.filled(np.nan)),
    "pandas list": each(lambda x: pd.DataFrame(x.T), lambda x: x.to_numpy().T),
    "polars list": each(dated, lambda x: x.drop("day").to_numpy().T),
    "pyarrow list": each(lambda x: pa.table(columns(x)), lambda x: np.array(x).T),
    "xarray list": each(lambda x: xr.DataArray(x, dims=DIMS[1:]).T, lambda x: x.values.T),
    "long": (long_frame, lambda X: np.array([x.to_numpy().T for _, x in X.groupby(level=0)])),
    "nested": (lambda X: pd.DataFrame(columns(map(list, X.swapaxes(0, 1)))), from_cells),
    "polars cells": (
        lambda X: pl.DataFrame(columns(X.swapaxes(0, 1))),
        lambda X: np.stack([column.to_numpy() for column in X], axis=1),
    ),
    "xarray": labelled("case", "time", "channel"),
    "xarray turned": labelled("time", "channel", "case"),
    "dataset": (
        lambda X: xr.Dataset(columns((("case", "time"), x) for x in X.swapaxes(0, 1))),
        lambda X: X.to_dataarray("channel").transpose(*DIMS).values,
    ),
}
# The same for (instances, time).
TABLES = {
    "pandas": (pd.DataFrame, np.array),
    "polars": (lambda X: pl.DataFrame(columns(X.T), nan_to_null=True), pl.DataFrame.to_numpy),
    "pyarrow": (lambda X: pa.table(columns(X.T)), np.array),
    "polars series": each(pl.Series, pl.Series.to_numpy),
    "polars arrays": (pl.Series, pl.Series.to_numpy),
    "xarray table": (lambda X: xr.DataArray(X.T, dims=("time", "case")), lambda X: X.values.T),
}
KINDS = st.fixed_dictionaries(
    {
        "on": st.sampled_from(["values", "time"]),
        "direction": st.sampled_from(["forward", "both"]),
        "share_channels": st.booleans(),
        "magnitude": st.sampled_from([0, 0.3]),
        "drift": st.sampled_from([0, 0.2]),
        "circular_features": st.sampled_from([None, {0: 2}]),
        "random_state": st.integers(0, 99),
    }
)
SAMPLERS = st.fixed_dictionaries(
    {
        "lambda_max": st.sampled_from([0.7, "auto"]),
        "sampling_strategy": st.sampled_from([None, "auto"]),
    }
)


@st.composite
def panels(draw):
    shape = [draw(st.sampled_from(sizes)) for sizes in ([3, 5], [1, 3], [13, 1, 2, 3])]
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    X = rng.normal(size=shape).astype(draw(st.sampled_from(["f8", "f4"])))
    X[rng.random(shape) < draw(st.sampled_from([0, 0.2]))] = np.nan
    return X


@pytest.mark.parametrize("name", PANELS | TABLES)
@settings(max_examples=15)
@given(panels(), KINDS, SAMPLERS)
@one_step_allowed
def test_any_container_gives_the_copies_of_the_array(name, X, kind, options):
    (build, read), X = (PANELS[name], X) if name in PANELS else (TABLES[name], X[:, 0])
    data, y = build(X.copy()), np.arange(len(X)) == 1
    sampler = RIMAugmenter(2, **kind, **options)
    more = sampler.fit_resample(data, y)[0]
    assert type(more) is type(data)
    assert_array_equal(read(more), sampler.fit_resample(X, y)[0], strict=True)
    lam = np.linspace(0.1, 0.9, X.shape[-1])
    assert_array_equal(read(interpolate(data, lam)), interpolate(X, lam), strict=True)
    copies = augment(data, 2, **kind)
    last = copies.isel(copy=1) if hasattr(copies, "isel") else copies[1]
    last = last if type(last) is np.ndarray else read(last)
    assert_array_equal(last, augment(X, 2, **kind)[1], strict=True)
    assert_array_equal(read(data), X, strict=True)

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from xarray.testing import assert_identical

from sk_rim import RIMAugmenter, augment, interpolate, theory

VALUES = np.random.default_rng(0).normal(size=(4, 4, 4))
DAYS = pd.date_range("2024-01-01", periods=4)
y = np.array([0, 1, 1, 0])
X = xr.DataArray(
    VALUES,
    {"case": list("wxyz"), "time": DAYS, "channel": list("abcd"), "site": ("case", y), "z": 2},
    ("case", "channel", "time"),
    name="load",
    attrs={"units": "kW"},
)
COPIES = augment(VALUES, 2, random_state=0)
every_order = pytest.mark.parametrize("order", list(permutations(X.dims)), ids="-".join)


@every_order
def test_any_order_of_dimensions_comes_back_with_its_labels(order):
    turned = X.transpose(*order)
    copies = augment(turned, 2, random_state=0)
    assert copies.dims == ("copy", *order)
    assert_identical(copies[1], X.copy(data=COPIES[1]).transpose(*order))
    more, _ = RIMAugmenter(1, random_state=0).fit_resample(turned, y)
    assert_identical(more, xr.concat([turned, copies[0]], "case"))
    mean = X.copy(data=theory.copy_moments(VALUES)[0]).transpose(*order)
    assert_array_equal(theory.copy_moments(turned)[0], mean)


@every_order
def test_lambdas_go_by_position_or_by_name(order):
    turned, lam = X.transpose(*order), X.copy(data=abs(np.sin(VALUES)))
    for given, plain in [
        (lam, lam.values),
        (lam.transpose(*order).values, lam.values),
        (lam[:, 0, 0], lam.values[:, :1, :1]),
        (lam.values[0, 0], lam.values[0, 0]),
    ]:
        expected = X.copy(data=interpolate(VALUES, plain)).transpose(*order)
        assert_identical(interpolate(turned, given), expected)
        slope = X.copy(data=theory.lambda_derivative(VALUES, plain, 1)).transpose(*order)
        assert_allclose(theory.lambda_derivative(turned, given, 1), slope)


@pytest.mark.parametrize(
    ("dims", "coords", "axis"),
    [
        (("a", "b", "c"), {"b": DAYS}, 1),
        (("a", "b", "c"), {"when": ("b", DAYS - DAYS[0])}, 1),
        (("a", "b", "c"), {"a": list("wxyz"), "c": list("pqrs")}, 1),
        (("sample", "Timesteps", "x"), {}, 1),
        (("trial", "sample", "sensor"), {"sensor": list("pqrs")}, 1),
        (("instance", "x", "feature"), {}, 1),
        (("date", "step", "x"), {"date": DAYS}, 1),
        (("dim_0", "dim_1", "dim_2"), {}, 2),
    ],
)
def test_time_is_found(dims, coords, axis):
    array = xr.DataArray(VALUES, coords, dims)
    assert_array_equal(interpolate(array, 0.5), interpolate(VALUES, 0.5, time_axis=axis))


def test_a_given_axis_wins():
    result = interpolate(X.transpose("case", "time", "channel"), 0.5, time_axis=-1)
    assert_array_equal(result.transpose(*X.dims), interpolate(VALUES, 0.5, time_axis=1))


def test_a_guess_is_announced():
    with pytest.warns(UserWarning, match="'c' is taken.*time_axis"):
        assert_array_equal(
            augment(xr.DataArray(VALUES, dims=list("abc")), 2, random_state=0), COPIES
        )


@pytest.mark.parametrize("turn", [xr.DataArray.copy, xr.DataArray.transpose])
def test_two_dimensions_are_one_recording_or_many_series(turn):
    recording = augment(turn(X[0]), 2, random_state=0)
    assert_array_equal(recording.transpose(..., "time"), COPIES[:, 0])
    more, _ = RIMAugmenter(1, random_state=0).fit_resample(turn(X[:, 0]), y)
    assert_array_equal(more.transpose(..., "time")[4:], COPIES[0, :, 0])


def test_dated_rows_with_a_label_each_are_series():
    days = xr.DataArray(pd.DataFrame(VALUES[:, 0], DAYS))
    more, _ = RIMAugmenter(1, random_state=0).fit_resample(days, y)
    assert_array_equal(more[4:], COPIES[0, :, 0])


def test_dates_are_time_where_no_other_dimension_can_be():
    prices = xr.DataArray(VALUES, {"date": DAYS, "ticker": list("wxyz"), "field": list("ohlc")})
    more, _ = RIMAugmenter(1).fit_resample(prices, y)
    assert more.sizes == {"date": 4, "ticker": 8, "field": 4}


def test_a_list_of_single_values_is_a_series():
    assert_array_equal(interpolate(list(xr.DataArray([0, 2])), 0.5), [0, 1])


def test_each_array_of_a_list_is_read_by_its_own_names():
    copies = augment([X[0], X[1, :, :3].T], 1, random_state=0)[0]
    assert_identical(copies[0], X[0].copy(data=COPIES[0, 0]))
    assert_identical(copies[1], X[1].copy(data=COPIES[0, 1])[:, :3].T)


def test_the_variables_of_a_dataset_are_channels():
    def as_dataset(array):
        data = array.to_dataset("channel").assign(label=array["site"].variable * 2)
        return data.assign(b=data["b"].T.assign_attrs(units="m"))

    given, expected = as_dataset(X), as_dataset(X.copy(data=COPIES[0]))
    assert_identical(augment(given, 2, random_state=0).isel(copy=0), expected)
    sampler = RIMAugmenter(1, random_state=0)
    more, labels = sampler.fit_resample(given, given["label"])
    assert_identical(more, xr.concat([given, expected], "case"))
    assert_identical(labels, more["label"])
    assert_identical(sampler.fit_resample(given, given[["label"]])[1], more[["label"]])
    assert list(sampler.feature_names_in_) == [*"abcd", "label"]
    one = augment([given.isel(case=0)], 1, random_state=0)[0][0]
    assert_identical(one, expected.isel(case=0))
    whole = augment(X.to_dataset(), 1, random_state=0).isel(copy=0)
    assert_identical(whole, X.copy(data=COPIES[0]).to_dataset())


def test_each_variable_keeps_its_kind_of_float():
    data = xr.Dataset({"a": ("time", np.float32([0, 1])), "b": ("time", [0, 1])})
    result = interpolate(data, 0.5)
    assert (result["a"].dtype, result["b"].values.tolist()) == ("f4", [0, 0.5])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            xr.DataArray(VALUES[0], {"a": DAYS, "b": DAYS}),
            r"\('a', 'b'\) may be time.*time_axis",
        ),
        (X.isel(time=0), "None of them looks like time.*time_axis"),
        (X[..., ::-1], r"sortby\('time'\)"),
        (X.expand_dims("more"), "4 dimensions"),
        (X > 0, "dtype bool"),
        ([X], "series 0 of X has the dimensions"),
        ([X[0], X[1, ::-1]], "columns of series 1"),
        (X.to_dataset("channel").assign(odd=X[0, 0].variable), r"\['odd'\]"),
        (xr.Dataset(), "without variables"),
    ],
)
def test_bad_input(data, message):
    with pytest.raises(ValueError, match=message):
        augment(data)


def test_lambdas_with_other_labels_are_refused():
    with pytest.raises(ValueError, match="lam has the dimensions"):
        interpolate(X, xr.DataArray([0.5], dims="other"))
    with pytest.raises(ValueError, match="'case'"):
        interpolate(X, X[::-1] * 0)

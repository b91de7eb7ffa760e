import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim import RIMAugmenter, augment

every_on = pytest.mark.parametrize("on", ["values", "time"])
WIND = np.tile([359.0, 1.0], 20)


@every_on
@pytest.mark.parametrize(("low", "period"), [(0, 360), (-np.pi, 2 * np.pi), (0, 24)])
def test_a_turning_angle_is_copied_as_its_unwrapped_self(on, low, period):
    turning = np.linspace(0, 7.3 * period, 90)
    turning[40:42] = np.nan
    options = {"on": on, "direction": "both", "random_state": 0}
    angles = low + (turning - low) % period
    copies = augment(angles, circular_features={0: period}, magnitude=1, drift=1, **options)
    assert_allclose(copies, low + (augment(turning, **options) - low) % period, atol=1e-9)


@every_on
def test_a_wind_about_north_stays_north_in_any_container(on):
    frame = pd.DataFrame({"speed": np.arange(40.0), "wind": WIND})
    dataset = xr.Dataset({key: (("case", "time"), [frame[key]] * 2) for key in frame})
    sampler = RIMAugmenter(on=on, circular_features={"wind": 360}, random_state=0)
    winds = np.array([f["wind"] for f in sampler.fit_resample([frame] * 2, [0, 1])[0]])
    assert ((winds >= 359) & (winds <= 360) | (winds >= 0) & (winds <= 1)).all()
    assert len(np.unique(winds)) > 100
    for X in (dataset, dataset.to_dataarray("channel")):
        more = sampler.fit_resample(X, [0, 1])[0]
        assert_array_equal(more["wind"] if X is dataset else more.sel(channel="wind"), winds)


def test_no_strength_leaves_the_ends_of_the_range_alone():
    angles = np.array([0, 360, 10, 350, 360], "f4")
    copies = augment(angles, 1, lambda_max=0, circular_features={0: 360})
    assert_array_equal(copies[0], angles, strict=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"circular_features": {0: p}}, "gives 0 the period") for p in (0, -1, np.nan, "1")],
        ({"circular_features": {"wind": 360}}, "circular_features names 'wind'"),
        ({"circular_features": {2: 360}}, "names 2, but X has 2 channel"),
        ({"circular_features": [0]}, "'circular_features' parameter"),
        (
            {"circular_features": {1: 9}, "categorical_features": [-1]},
            "Channel 1 is named more",
        ),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        augment(np.zeros((3, 2, 5)), **options)

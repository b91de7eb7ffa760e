"""The biases that the manual warns of, at the sizes that it gives."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, QuantileRegressor, Ridge

from sk_rim.forecasting import RIMForecaster, augmented_windows
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME


@pytest.mark.parametrize("dtype", [bool, float])
def test_the_papers_copies_shrink_a_lagged_effect(dtype):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"offer": rng.random(2000) < 0.2}).astype(dtype)
    y = 30.0 * X["offer"].shift(fill_value=dtype(0)) + rng.normal(size=2000)
    models = [RIMForecaster(LinearRegression(), 1, n=n, random_state=0) for n in (0, 5)]
    plain, shrunk = (model.fit(y, X).estimators_[0].coef_[1] for model in models)
    assert plain == pytest.approx(30, abs=0.2)
    assert 0.55 < shrunk / 30 < 0.8


def test_window_scaling_overstates_intermittent_demand():
    rng = np.random.default_rng(0)
    demand = (rng.random(200 * 60) < 0.2) * rng.poisson(3.0, 200 * 60)
    y = pd.DataFrame(1.0 * demand, pd.MultiIndex.from_product([range(200), range(60)]))
    model = RIMForecaster(Ridge(), 12, pooling="global", random_state=0)
    plain, scaled = (
        model.set_params(scale=scale).fit(y).predict(range(1, 7))[0].mean() / demand.mean()
        for scale in (None, "window")
    )
    assert plain == pytest.approx(1, abs=0.05)
    assert scaled > 1.1


def test_copies_narrow_a_quantile():
    noise = np.random.default_rng(0).normal(size=5500)
    test_X, test_y = augmented_windows(noise[500:], 2, n=0)
    covered = []
    for n in (0, 5):
        X, y = augmented_windows(noise[:500], 2, n=n, random_state=0)
        model = QuantileRegressor(quantile=0.95, alpha=0).fit(X[:, 0], y[:, 0])
        covered.append((test_y[:, 0] <= model.predict(test_X[:, 0])).mean())
    assert covered == pytest.approx([0.95, 0.87], abs=0.02)

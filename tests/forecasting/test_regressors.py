"""Copies and scaling break what some regressors assume."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import (
    BaggingRegressor,
    GradientBoostingRegressor,
    HistGradientBoostingRegressor,
    VotingRegressor,
)
from sklearn.linear_model import GammaRegressor, PoissonRegressor, QuantileRegressor, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PowerTransformer, StandardScaler
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from sk_rim.forecasting import RIMForecaster
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME
COUNTS = pd.Series(1.0 + np.random.default_rng(0).poisson(3, 60))
TAIL = QuantileRegressor(quantile=0.95)


@pytest.mark.parametrize(
    "model",
    [
        TAIL,
        make_pipeline(StandardScaler(), TAIL),
        TransformedTargetRegressor(make_pipeline(TAIL)),
        BaggingRegressor(TAIL, 2),
        VotingRegressor([("mean", Ridge()), ("tail", TAIL)]),
        make_pipeline(GridSearchCV(QuantileRegressor(), {"quantile": [0.1]}, cv=2)),
        GradientBoostingRegressor(loss="quantile", n_estimators=2),
        HistGradientBoostingRegressor(loss="quantile", quantile=0.1, max_iter=2),
    ],
)
def test_a_quantile_loss_is_warned_of_if_there_are_copies(model):
    with pytest.warns(UserWarning, match="quantile loss.*n=0"):
        RIMForecaster(model, 3, n=1).fit(COUNTS)
    RIMForecaster(model, 3, n=0).fit(COUNTS)


@pytest.mark.parametrize(
    "model",
    [
        QuantileRegressor(),
        GradientBoostingRegressor(n_estimators=2),
        GradientBoostingRegressor(loss="quantile", alpha=0.5, n_estimators=2),
        HistGradientBoostingRegressor(quantile=0.9, max_iter=2),
        PoissonRegressor(),
    ],
)
def test_a_mean_or_a_median_needs_no_warning(model):
    assert RIMForecaster(model, 3, n=1).fit(COUNTS).predict([1]).between(1, 9).all()


@pytest.mark.parametrize(
    "model",
    [
        PoissonRegressor(),
        make_pipeline(StandardScaler(), GammaRegressor()),
        DecisionTreeRegressor(criterion="poisson"),
        HistGradientBoostingRegressor(loss="poisson", max_iter=2),
        TransformedTargetRegressor(transformer=PowerTransformer("box-cox")),
        make_pipeline(PowerTransformer("box-cox"), Ridge()),
    ],
)
def test_scale_is_named_where_it_breaks_a_regressor(model):
    with pytest.raises(ValueError, match=r'scale="window".*The regressor said'):
        RIMForecaster(model, 3, scale="window").fit(COUNTS)


def test_copies_are_named_where_they_break_a_model_of_whole_numbers():
    with pytest.raises(ValueError, match=r"whole numbers into fractions\. Pass n=0"):
        RIMForecaster(DecisionTreeClassifier(), 3).fit(COUNTS)


def test_scale_is_not_blamed_for_an_error_of_the_regressor():
    with pytest.raises(ValueError, match=r"^Some value"):
        RIMForecaster(PoissonRegressor(), 3, scale="window").fit(-COUNTS)

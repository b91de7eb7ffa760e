import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.linear_model import Ridge
from sktime.split import ExpandingWindowSplitter

from sk_rim.forecasting import RIMForecaster
from tests.forecasting.known_warnings import FROM_SKTIME

pytestmark = FROM_SKTIME
NOISE = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)), columns=list("abc"))
PANEL = pd.concat({"z": NOISE, "a": 100 + NOISE[::-1].set_axis(NOISE.index)})


class Fussy(Ridge):
    def fit(self, X, y):
        if y.max() > 1e6:
            raise KeyboardInterrupt
        return super().fit(X, y)


def between(data, start, stop):
    return data[np.isin(data.index.get_level_values(-1), range(start, stop))]


def with_last(data, value):
    changed = data.copy()
    changed.iloc[-1, -1] = value
    return changed


FAULTS = {
    "infinite y": lambda model, y, X: model.update(with_last(y, np.inf), X),
    "infinite X": lambda model, y, X: model.update(
        y, with_last(X, np.inf), update_params=False
    ),
    "no X": lambda model, y, X: model.update(y),
    "text in X": lambda model, y, X: model.update(y, X.assign(c="x"), update_params=False),
    "duplicates": lambda model, y, X: model.update(pd.concat([y, y[-1:]]), X),
    "interrupted": lambda model, y, X: model.update(with_last(y, 1e9), X),
    "no future X": lambda model, y, X: model.update_predict_single(y, [1, 9], X),
    "in-sample": lambda model, y, X: model.predict([-1], X),
}


@pytest.mark.parametrize(
    ("data", "columns", "pooling"),
    [(NOISE, ["a"], "local"), (PANEL, ["a", "b"], "local"), (PANEL, ["a"], "global")],
)
def test_a_refused_call_leaves_the_forecaster_unchanged(data, columns, pooling):
    y, X = data[columns], data[["c"]]
    model, twin = (
        RIMForecaster(Fussy(), 3, pooling=pooling, random_state=np.random.default_rng(0)).fit(
            between(y, 0, 30), between(X, 0, 30), fh=[1, 2]
        )
        for _ in range(2)
    )
    new, expected = (between(y, 30, 35), between(X, 30, 35)), twin.predict(X=X)
    for name, fault in FAULTS.items():
        with pytest.raises((ValueError, TypeError, NotImplementedError, KeyboardInterrupt)):
            fault(model, *new)
        assert model.cutoff.equals(twin.cutoff), name
        assert_frame_equal(model.predict(X=X), expected, obj=name)
    assert_frame_equal(model.update(*new).predict(X=X), twin.update(*new).predict(X=X))


def test_a_rolling_update_that_fails_half_way_changes_nothing():
    model = RIMForecaster(Ridge(), 3).fit(NOISE["a"][:30], fh=[1])
    expected, later = model.predict(), NOISE["a"][30:].mask(NOISE.index[30:] == 34, np.inf)
    with pytest.raises(ValueError, match="y contains infinity at 34"):
        model.update_predict(later, ExpandingWindowSplitter(1, 1), reset_forecaster=False)
    assert_series_equal(model.predict(), expected)


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("levels", [[1, 2, 7], ["a", "b", "c"]])
@pytest.mark.parametrize("still_categorical", [True, False])
def test_an_update_may_bring_other_categories(levels, refit, still_categorical):
    y, column = NOISE["a"], pd.Series([*levels[:2] * 15, *levels[1:] * 5], name="kind")
    old, new = (part.astype("category").to_frame() for part in (column[:30], column[30:]))
    new = new if still_categorical else column[30:].to_frame()
    model = RIMForecaster(Ridge(), 3, random_state=0).fit(y[:30], old)
    forecast = model.update(y[30:38], new[:8], refit).predict([1, 2], new[8:])
    whole = column.astype("category").to_frame()
    twin = model.clone().fit(y[: 38 if refit else 30], whole)
    twin = twin if refit else twin.update(y[30:38], whole, update_params=False)
    assert_series_equal(forecast, twin.predict([1, 2], whole))


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_a_panel_may_gain_categories_too(pooling):
    y, X = PANEL[["a"]], pd.DataFrame({"kind": np.tile(np.arange(40) // 12, 2)}, PANEL.index)
    old, new = (between(X, *rows).astype("category") for rows in [(0, 30), (30, 40)])
    model = RIMForecaster(Ridge(), 3, pooling=pooling, random_state=0)
    forecast = model.fit(between(y, 0, 30), old).update(between(y, 30, 38), new).predict(2, new)
    whole = X.astype("category")
    assert_frame_equal(forecast, model.fit(between(y, 0, 38), whole).predict(2, whole))


def test_local_models_get_their_own_series_and_columns_in_any_order():
    y, X = PANEL[["a", "b"]], PANEL[["c"]]

    def forecast(turn):
        model = RIMForecaster(Ridge(), 3, random_state=0).fit(between(y, 0, 30), turn(X))
        new = turn(between(y, 30, 35))
        return model.update(
            new[new.columns[::-1]] if turn is not same else new, turn(X)
        ).predict([1, 3], turn(X))

    def same(data):
        return data

    assert_frame_equal(forecast(pd.DataFrame.sort_index), forecast(same))


def test_local_models_refuse_other_series():
    model = RIMForecaster(Ridge(), 3).fit(between(PANEL[["a"]], 0, 30))
    new = between(PANEL[["a"]], 30, 35)
    with pytest.raises(ValueError, match=r"y lacks series 'a'.*pooling="):
        model.update(new.rename({"a": "b"}, level=0))
    with pytest.raises(ValueError, match="y adds series 'b'"):
        model.update(pd.concat([new, new.loc[["a"]].rename({"a": "b"}, level=0)]))
    assert model.fit_predict(new.loc[["a"]], fh=[1]).index.tolist() == [("a", 35)]

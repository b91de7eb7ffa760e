from typing import ClassVar

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMClassifierCV

RNG = np.random.default_rng(0)
y = np.arange(12) % 2
FRAMES = [
    pd.DataFrame(
        {
            "force": RNG.normal(size=24),
            "gear": np.repeat([0, 5, 9], 8),
            "mode": np.tile(np.repeat(["walk", "sit"], [2, 2] if label else [6, 6]), 6)[:24],
            "wind": np.tile([359.0, 1.0], 12),
        }
    )
    for label in y
]
ROLES = {"categorical_features": ["gear", "mode"], "circular_features": {"wind": 360}}


class Spy(DummyClassifier):
    seen: ClassVar[list] = []

    def fit(self, X, y):
        self.seen.append(X)
        return super().fit(X, y)

    def predict(self, X):
        self.seen.append(X)
        return super().predict(X)


@pytest.fixture
def spy():
    Spy.seen.clear()
    return Spy()


@pytest.mark.parametrize(
    "grid", [None, {"on": ["time", "values"]}, {"deviation": [0.2]}, {"drift": [0.5]}]
)
def test_no_candidate_blends_a_category_or_turns_an_angle_the_long_way(spy, grid):
    search = RIMClassifierCV(spy, param_grid=grid, cv=2, random_state=0, **ROLES).fit(FRAMES, y)
    force, gear, mode, wind = np.concatenate(spy.seen).transpose(1, 0, 2)
    assert (set(gear.ravel()), set(mode.ravel())) == ({0, 5, 9}, {0, 1})
    assert ((wind >= 359) | (wind <= 1)).all()
    assert len(np.unique(force)) > 12 * 24
    assert search.cv_results_["deviation"].max() < 2
    assert ROLES.items() <= search.cv_results_["params"][-1].items()


def test_text_keeps_the_codes_of_fit(spy):
    search = RIMClassifierCV(spy, cv=2).fit(FRAMES, y)
    search.predict([FRAMES[0].assign(mode="walk"), FRAMES[0].assign(mode="swim")])
    assert spy.seen[-1][:, 2, 0].tolist() == [1, -1]


def test_rocket_learns_from_a_channel_of_text():
    frames = [frame[["mode", "wind"]] for frame in FRAMES]
    search = RIMClassifierCV(RocketClassifier(30, random_state=0), random_state=0)
    assert_array_equal(search.fit(frames, y).predict(frames[::-1]), y[::-1])


TABLE = pd.DataFrame(RNG.normal(size=(12, 10))).add_prefix("t")
TABLE.insert(3, "site", pd.Categorical(np.array(["north", "south"])[y]))


@pytest.mark.parametrize("convert", [pd.DataFrame, lambda t: pl.DataFrame(t.to_dict("list"))])
def test_a_pass_through_column_reaches_a_model_of_tables_with_its_type(convert):
    labels = make_column_selector(dtype_exclude="number")
    model = make_pipeline(
        make_column_transformer((OneHotEncoder(), labels)), LogisticRegression()
    )
    search = RIMClassifierCV(model, cv=2, random_state=0).fit(convert(TABLE), y)
    assert_array_equal(search.predict(convert(TABLE[::-1])), y[::-1])
    assert (search.n_features_in_, list(search.feature_names_in_)) == (11, list(TABLE))


def test_a_pass_through_column_of_an_array_stays_in_its_place(spy):
    table = TABLE.assign(site=1000 + y).to_numpy()
    RIMClassifierCV(spy, cv=2, categorical_features=[3]).fit(table, y)
    rows = np.concatenate(spy.seen)
    assert set(rows[:, 3]) == {1000, 1001}
    assert abs(np.delete(rows, 3, axis=1)).max() < 50


def test_a_pass_through_column_is_no_step_for_a_model_of_series():
    search = RIMClassifierCV(RocketClassifier(30, random_state=0), random_state=0)
    outputs = [
        search.fit(X, y).decision_function(X) for X in (TABLE, TABLE.drop(columns="site"))
    ]
    assert_array_equal(*outputs)


def test_a_bad_name_is_refused():
    with pytest.raises(ValueError, match="circular_features names 'gust'"):
        RIMClassifierCV(DummyClassifier(), circular_features={"gust": 360}).fit(FRAMES, y)

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import Pipeline
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import ShuffleSplit
from sklearn.neighbors import KNeighborsClassifier
from sktime.classification.dummy import DummyClassifier
from sktime.regression.dummy import DummyRegressor

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim._compare import _function
from sk_rim.plotting import plot_comparison

RNG = np.random.default_rng(0)
y, people = np.arange(40) % 2, np.arange(40) // 4
X = RNG.normal(size=(40, 2, 30)) + 0.3 * y[:, None, None]
NEAREST = KNeighborsClassifier(1)
WARP = {"warp": RIMAugmenter(2, on="time")}


class Spy(ClassifierMixin, BaseEstimator):
    fits = []  # noqa: RUF012

    def __init__(self, epochs=60, batch_size=8, random_state=None):
        self.epochs, self.batch_size, self.random_state = epochs, batch_size, random_state

    def fit(self, X, y):
        self.classes_, self.X_ = np.unique(y), X
        return self

    def predict(self, X):
        self.fits.append((self, X))
        return np.zeros(len(X), int)


def test_rows_share_splits_seeds_and_steps_and_groups_stay_whole():
    Spy.fits.clear()
    marked = np.broadcast_to(people[:, None, None], X.shape) * 1.0
    whole = {"whole": Pipeline([("rim", RIMAugmenter(3)), ("clf", Spy())])}
    result = compare(Spy(), marked, y, candidates=WARP | whole, groups=people, cv=5)
    assert (
        list(result.scores)
        == list(result.table.index)
        == ["no copies", "repeats", "warp", "whole"]
    )
    assert list(result.table) == ["score", "change", "low", "high"]
    for first in range(0, 20, 4):
        models, tests = zip(*Spy.fits[first : first + 4], strict=True)
        assert [len(model.X_) for model in models] == [32, 96, 96, 128]
        assert {model.epochs * len(model.X_) // 8 for model in models} == {240}
        assert len({model.random_state for model in models} - {None}) == 1
        assert all(np.array_equal(test, tests[0]) and len(test) == 8 for test in tests)
        assert not any(np.isin(tests[0], model.X_).any() for model in models)


def test_it_helps_harms_or_cannot_tell():
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    bumps = (
        np.array([np.roll(np.arange(90) < 2 + 2 * c, rng.integers(90)) for c in labels]) * 1.0
    )
    shift = {"shift": RIMAugmenter(100, lambda_max=0, shift=0.5)}
    assert compare(NEAREST, bumps, labels, candidates=shift, random_state=0).verdicts == {
        "shift": "helps"
    }
    timed = np.eye(30)[5 + 10 * labels] + rng.normal(0, 0.2, (60, 30))
    result = compare(KNeighborsClassifier(25), timed, labels, candidates=shift, random_state=0)
    assert "shift: harms" in str(result)
    result = compare(NEAREST, X, y, groups=people, random_state=0)
    assert "preset: cannot tell" in str(result)
    assert "More groups would narrow" in result._repr_html_()


def test_it_says_if_repeats_do_as_well():
    targets = X[:, 0].mean(axis=1) + 9 * y
    slight = {"slight": RIMAugmenter(task="regression", lambda_max=0.01)}
    result = compare(
        Ridge(100), X + y[:, None, None], targets, candidates=slight, random_state=0
    )
    assert result.verdicts == {"slight": "helps"}
    assert "repeats do about as well" in str(result)


def test_the_interval_allows_for_the_overlap_of_training_sets():
    result = compare(NEAREST, X, y, candidates=WARP, cv=5, scoring="roc_auc", random_state=0)
    changes = result.scores["warp"] - result.scores["no copies"]
    half = 2.776 * np.sqrt((1 / 5 + 8 / 32) * changes.var())
    assert half > 0
    expected = changes.mean() + np.array([0, -half, half])
    assert result.table.loc["warp"].tolist()[1:] == pytest.approx(expected, abs=1e-3)


def test_few_intervals_exclude_zero_where_copies_make_no_difference():
    verdicts = []
    for seed in range(30):
        noise = np.random.default_rng(seed).normal(size=(30, 12))
        verdicts += compare(
            NEAREST, noise, y[:30], candidates=WARP, cv=5, random_state=seed
        ).verdicts.values()
    assert verdicts.count("cannot tell") >= 28


def test_a_seed_repeats_the_result_for_any_n_jobs():
    trees = ExtraTreesClassifier(5)
    first, again, other = (
        compare(trees, X, y, cv=3, random_state=seed, n_jobs=n_jobs).scores
        for seed, n_jobs in [(0, None), (0, 2), (1, None)]
    )
    assert_frame_equal(first, again)
    assert not first.equals(other)


FRAMES = [pd.DataFrame(each.T, columns=["a", "b"]) for each in X]
CONTAINERS = {
    "list": lambda: list(X),
    "frames": lambda: FRAMES,
    "polars": lambda: list(map(pl.from_pandas, FRAMES)),
    "long": lambda: pd.concat(dict(enumerate(FRAMES))),
    "xarray": lambda: xr.DataArray(X, dims=("case", "channel", "time")),
    "dask": lambda: pytest.importorskip("dask.array").from_array(X, (9, 2, 30)),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_any_container_gives_the_same_scores(container):
    found, expected = (
        compare(NEAREST, data, y, cv=3, random_state=0).scores
        for data in (CONTAINERS[container](), X)
    )
    assert_frame_equal(found, expected)


def test_names_text_channels_ragged_series_and_time_axis():
    frames = [each.assign(mode="ab"[i % 2]) for i, each in enumerate(FRAMES)]
    named = {"named": RIMAugmenter(1, magnitude=0.1, unscaled_features=["b"])}
    assert compare(NEAREST, frames, y, candidates=named, cv=2).scores.min(axis=None) > 0.7
    ragged = [each[:, : 20 + i % 9] for i, each in enumerate(X)]
    assert compare(DummyClassifier(), ragged, y, cv=2).scores.eq(0.5).all(axis=None)
    last, first = (
        compare(
            NEAREST, data, y, candidates={"c": RIMAugmenter(time_axis=axis)}, random_state=0
        )
        for data, axis in [(X, None), (X.transpose(0, 2, 1), 1)]
    )
    assert_frame_equal(last.scores, first.scores)


@pytest.mark.parametrize("model", [Ridge(), DummyRegressor()])
@pytest.mark.parametrize("targets", [X[:, 0, 0], pd.DataFrame(X[:, 0, :2]), y])
def test_regressors_get_the_preset_for_regression(model, targets):
    result = compare(model, X, targets, groups=people, cv=2, random_state=0)
    assert result.scoring == "neg_root_mean_squared_error"
    assert (result.scores < 0).all(axis=None)


def test_any_sampler_or_estimator_is_a_candidate_and_one_that_fails_is_named():
    rare = np.where(np.arange(40) % 4, "common", "rare")
    candidates = {
        "broken": SMOTE(k_neighbors=99),
        "SMOTE": SMOTE(k_neighbors=2),
        "search": RIMClassifierCV(NEAREST, param_grid={"n": [1], "shift": [0]}, cv=2),
        "other": LogisticRegression(),
    }
    with pytest.warns(FitFailedWarning, match="'broken' failed"):
        result = compare(NEAREST, X, rare, candidates=candidates, groups=people, cv=2)
    assert result.scores.columns[result.scores.isna().any()].tolist() == ["broken"]
    assert (result.scoring, result.verdicts["broken"]) == ("balanced_accuracy", "failed")
    assert "broken: failed, with ValueError" in str(result)
    assert plot_comparison(result).get_yticklabels()[1].get_text() == "broken\n(failed)"


def test_one_split_gives_no_interval():
    result = compare(NEAREST, X, y, cv=ShuffleSplit(1, test_size=0.5))
    assert result.table[["low", "high"]].isna().all(axis=None)
    assert "cannot tell, as one split" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": 0 * y}, "1 class"),
        ({"y": np.arange(40) < 1}, "too few series"),
        ({"y": X[:, 0, 0]}, "pass a regressor"),
        ({"y": y[:9]}, "40 series"),
        ({"groups": 0 * y}, "only 1 group"),
        ({"groups": y}, "too few groups"),
        ({"candidates": {"repeats": SMOTE()}}, "always there"),
        ({"candidates": {"five": 5}}, "'five' must be a sampler"),
        ({"estimator": Ridge(), "y": np.where(y, 1, np.nan)}, "finite numbers"),
        ({"estimator": KNeighborsClassifier(99)}, "n_neighbors"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        compare(**{"estimator": NEAREST, "X": X, "y": y} | options)


def test_only_a_long_run_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(_function, "_QUIET_SECONDS", 1e9)
    compare(NEAREST, X, y, cv=2)
    assert not capsys.readouterr().err
    monkeypatch.setattr(_function, "_QUIET_SECONDS", 0)
    compare(NEAREST, X, y, cv=2)
    assert "1/2 splits" in capsys.readouterr().err


def test_ragged_series_are_refused_by_name_for_a_model_of_tables():
    ragged = [each[:, : 20 + i % 9] for i, each in enumerate(X)]
    message = "20 to 28 steps, but KNeighborsClassifier takes a table"
    with pytest.raises(ValueError, match=message):
        compare(KNeighborsClassifier(1), ragged, y)
    with pytest.raises(ValueError, match=message):
        RIMClassifierCV(KNeighborsClassifier(1)).fit(ragged, y)


def test_an_interval_of_accuracy_stays_within_what_is_possible():
    paper = {"paper": RIMAugmenter()}
    result = compare(
        KNeighborsClassifier(1), X[:4], [0, 1, 0, 1], candidates=paper, random_state=0
    )
    assert result.table.loc["paper", ["low", "high"]].tolist() == [-1, 1]
    assert "anything from -1 to +1." in str(result)


@pytest.mark.parametrize(
    ("cv", "advice"), [(2, "So would more splits"), (5, "would do little")]
)
def test_more_splits_are_advised_only_if_there_are_few(cv, advice):
    assert advice in str(compare(DummyClassifier(), X, y, cv=cv, random_state=0))


def test_large_errors_are_written_without_an_exponent():
    result = compare(Ridge(), X, 1e6 * X[:, 0].mean(axis=1), cv=3, random_state=0)
    assert "e+0" not in str(result)

import pickle
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import Pipeline
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LassoCV, LogisticRegression, Ridge, RidgeClassifierCV, RidgeCV
from sklearn.model_selection import LeaveOneGroupOut, ShuffleSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sktime.classification.dummy import DummyClassifier
from sktime.regression.dummy import DummyRegressor

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim._evaluation import _progress
from sk_rim.plotting import plot_comparison

RNG = np.random.default_rng(0)
y, people = np.arange(40) % 2, np.arange(40) // 4
X = RNG.normal(size=(40, 2, 30)) + 0.3 * y[:, None, None]
NEAREST = KNeighborsClassifier(1)
WARP = {"warp": RIMAugmenter(2, on="time")}


def words(result):
    return " ".join(str(result).split())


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


def test_rows_share_splits_and_seeds_and_keep_their_epochs_and_groups_stay_whole():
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
    assert len(Spy.fits) == 30
    for first in range(0, 30, 6):
        models, tests = zip(*Spy.fits[first : first + 6], strict=True)
        # The last two have half of the groups, and half of the series of each.
        assert [len(model.X_) for model in models] == [32, 96, 96, 128, 16, 16]
        assert [len(np.unique(model.X_)) for model in models[4:]] == [4, 8]
        assert {model.epochs for model in models} == {60}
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
    assert (result.verdicts, result.choice) == ({"shift": "harms"}, "no copies")
    assert "which is significant at the 5% level" in words(result)
    result = compare(NEAREST, X, y, groups=people, random_state=0)
    assert result.verdicts == {"preset": "cannot tell"}
    assert "<td>cannot tell</td>" in result._repr_html_()


def test_it_says_if_repeats_do_as_well():
    targets = X[:, 0].mean(axis=1) + 9 * y
    slight = {"slight": RIMAugmenter(task="regression", lambda_max=0.01)}
    result = compare(
        Ridge(100), X + y[:, None, None], targets, candidates=slight, random_state=0
    )
    assert result.verdicts == {"slight": "helps"}
    assert words(result).count('"repeats"') == 1


def test_the_interval_allows_for_the_overlap_of_training_sets():
    result = compare(NEAREST, X, y, candidates=WARP, cv=5, scoring="roc_auc", random_state=0)
    changes = result.scores["warp"] - result.scores["no copies"]
    half = 2.776 * np.sqrt((1 / 5 + 8 / 32) * changes.var())
    assert half > 0
    expected = changes.mean() + np.array([0, -half, half])
    assert result.table.loc["warp"].tolist()[1:] == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
def test_few_intervals_exclude_zero_where_copies_make_no_difference():
    verdicts = []
    for seed in range(30):
        noise = np.random.default_rng(seed).normal(size=(30, 12))
        verdicts += compare(
            NEAREST, noise, y[:30], candidates=WARP, cv=5, random_state=seed
        ).verdicts.values()
    assert verdicts.count("cannot tell") >= 28


@pytest.mark.slow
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
    assert '"broken" failed, with ValueError' in str(result)
    assert plot_comparison(result).get_yticklabels()[2].get_text() == "broken\n(failed)"


def test_one_split_gives_no_interval():
    result = compare(NEAREST, X, y, cv=ShuffleSplit(1, test_size=0.5))
    assert result.table[["low", "high"]].isna().all(axis=None)
    assert "too few splits for an interval" in words(result)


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


@pytest.mark.parametrize(
    ("run", "shown"),
    [
        (lambda: compare(NEAREST, X, y, cv=2), "compare"),
        (lambda: RIMClassifierCV(NEAREST, cv=2).fit(X, y), "RIMClassifierCV"),
    ],
)
def test_only_a_long_run_in_a_terminal_shows_progress(run, shown, capsys, monkeypatch):
    for seconds, is_terminal in [(1e9, True), (0, False), (0, True)]:
        monkeypatch.setattr(_progress, "_QUIET_SECONDS", seconds)
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=is_terminal: answer)
        run()
        printed = capsys.readouterr().err
        assert f"{shown}:   0%" in printed if is_terminal and not seconds else not printed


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
    assert "[-1.000, +1.000]" in str(result)


def test_large_errors_are_written_without_an_exponent():
    result = compare(Ridge(), X, 1e6 * X[:, 0].mean(axis=1), cv=3, random_state=0)
    assert "e+0" not in str(result)


def test_the_choice_is_the_candidate_that_is_furthest_ahead():
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    bumps = [np.roll(np.arange(90) < 2 + 2 * c, rng.integers(90)) * 1.0 for c in labels]
    candidates = {n: RIMAugmenter(int(n), lambda_max=0, shift=0.5) for n in ("1", "100", "0")}
    names = np.array(list("jihgfedcba")).repeat(6)
    result = compare(
        NEAREST, bumps, labels, candidates=candidates, groups=names, random_state=0
    )
    assert result.choice == "100"
    ahead = (result.by_group["100"] > result.by_group["no copies"]).sum()
    ending = words(result)[words(result).index('Use "100".') :]
    assert f"ahead for {ahead} of the 10 groups" in ending
    assert "which is significant at the 5% level" in ending
    assert max(map(len, str(result).splitlines())) <= 88
    assert result.estimator.fit(bumps[:40], labels[:40]).score(bumps[40:], labels[40:]) == 1
    labels = [each.get_text() for each in plot_comparison(result).get_yticklabels()]
    assert labels[3:] == ["100\n(use this)", "0", "twice the groups", "twice the series"]


@pytest.mark.parametrize(
    ("leads", "choice", "text"),
    [
        (
            [0.1, 0.12, 0.08, 0.1, 0.1],
            "warp",
            "+0.10 (95% interval +0.031 to +0.17), which is sig",
        ),
        ([0.2, 0, 0.1, 0, 0.1], "warp", "+0.080 (95% interval -0.076 to +0.24), which is not"),
        ([0.2, -0.2, 0.1, 0, 0], "warp", "which is not significant at the 5% level"),
        ([-0.2, 0, -0.1, 0, -0.1], "no copies", '"warp" is behind: the difference is -0.080'),
        ([0.1, -0.1, 1e-15, 0, 0], "no copies", "only ties"),
    ],
)
def test_the_advice_gives_the_difference_and_its_significance(leads, choice, text):
    result = compare(NEAREST, X, y, candidates=WARP, cv=5)
    result.scores["warp"] = result.scores["no copies"] + leads
    assert result.choice == choice
    assert f'Use "{choice}"' in words(result)
    assert text in words(result)
    assert "likely" not in words(result)


@pytest.mark.parametrize(
    ("warp", "repeats", "start"),
    [
        (0.1, 0.2, '"repeats" is ahead of "warp" by 0.10'),
        (-0.1, 0.2, '"repeats" is ahead of "no copies" by 0.20'),
        (0.1, 0.095, '"repeats" does about as well as "warp"'),
        (0.1, 0, "More data"),
    ],
)
def test_it_says_first_if_repeats_do_as_well_as_the_choice(warp, repeats, start):
    result = compare(NEAREST, X + y[:, None, None], y, candidates=WARP, cv=5)
    result.scores["warp"] = result.scores["no copies"] + warp
    result.scores["repeats"] = result.scores["no copies"] + repeats
    assert str(result).split("\n\n")[1].startswith(start)


@pytest.mark.parametrize(
    ("model", "scoring"),
    [(NEAREST, None), (NEAREST, "f1"), (LogisticRegression(), "roc_auc"), (Ridge(), None)],
)
def test_it_says_if_every_row_is_near_chance(model, scoring):
    noise = np.random.default_rng(1).normal(size=(40, 30))
    for signal in (0, 2):
        series = noise + signal * y[:, None]
        result = compare(model, series, y, scoring=scoring, cv=5, random_state=0)
        assert ("Every model is near chance" in words(result)) == (not signal)


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        (RidgeCV(), "RIMRegressorCV(model)"),
        (RidgeClassifierCV(), "RIMClassifierCV(model)"),
        (LassoCV(alphas=[0.1, 1], cv=2), "Fix its hyperparameters"),
    ],
)
def test_it_names_a_model_that_tunes_itself_after_a_sampler(model, remedy):
    text = words(compare(model, X, y, cv=2, random_state=0))
    assert f"{type(model).__name__} tunes itself" in text
    assert remedy in text
    assert "tunes itself" not in words(compare(model, X, y, candidates={"same": model}, cv=2))


@pytest.mark.parametrize(
    ("channels", "candidate", "is_named"),
    [
        ([0, 1, 1], RIMAugmenter.recommended(), True),
        ([0, 1], RIMAugmenter.recommended(), False),
        ([0, 1, 1], RIMAugmenter.recommended(vector_features=[[0, 1, 2]]), False),
        ([0, 1, 1], RIMAugmenter(), False),
    ],
)
def test_it_names_rotation_if_the_preset_could_have_rotated(channels, candidate, is_named):
    result = compare(NEAREST, X[:, channels], y, candidates={"c": candidate}, cv=2)
    assert ("vector_features" in words(result)) == is_named


def test_the_advice_names_a_second_score_and_the_cause_of_a_wide_interval():
    labels = np.isin(people, [0, 1])
    result = compare(NEAREST, X, labels, candidates=WARP, groups=people, cv=LeaveOneGroupOut())
    result.scores["warp"] = result.scores["no copies"] + [0.2, 0]
    assert words(result).startswith("balanced_accuracy on 2 pools")
    assert "It is ahead in accuracy for" in words(result)
    assert "wide, as few splits test the rarest class" in words(result)


def test_groups_with_equal_changes_are_drawn_apart():
    result = compare(NEAREST, X, y, candidates=WARP, groups=people, cv=2)
    dots = [line for line in plot_comparison(result).lines if line.get_marker() == "."]
    assert [len(np.unique(line.get_xydata(), axis=0)) for line in dots] == [10, 10]


def test_a_rival_is_better_and_does_not_help():
    rival = {"ridge": LogisticRegression()}
    result = compare(DummyClassifier(), X + y[:, None, None], y, candidates=rival, cv=5)
    assert 'Use "ridge". It is ahead: the difference is +0.5' in words(result)
    assert "help" not in str(result)
    assert result.verdicts == {"ridge": "helps"}


def test_if_every_candidate_fails_the_model_is_kept():
    with pytest.warns(FitFailedWarning):
        result = compare(NEAREST, X[:, 0], y, candidates={"bad": RIMAugmenter(alpha=-1)}, cv=2)
    assert words(result).endswith('Use "no copies", as no candidate has a score.')
    assert repr(result.estimator) == repr(NEAREST)
    assert result.estimator is not NEAREST


def test_two_groups_give_no_interval():
    result = compare(NEAREST, X, y, candidates=WARP, groups=people // 5, random_state=0)
    assert result.table[["low", "high"]].isna().all(axis=None)
    assert "too few groups for an interval" in words(result)
    assert result.more_data["change"].isna().tolist() == [True, False]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("candidate", [RIMAugmenter(20, shift=0.5), SMOTE(k_neighbors=1)])
def test_the_estimator_takes_x_as_compare_did(container, candidate):
    data = CONTAINERS[container]()
    result = compare(NEAREST, data, y, candidates={"c": candidate}, cv=2)
    for lead in (0, 1):
        result.scores["c"] = result.scores["no copies"] + lead
        estimator = pickle.loads(pickle.dumps(clone(result.estimator)))
        assert estimator.fit(data, y).score(data, y) == 1
    assert isinstance(estimator, Pipeline)
    assert estimator.get_params()["sampler__random_state"] is None


def test_each_group_is_scored_under_its_own_name():
    names = np.array(list("jihgfedcba")).repeat(4)
    options = {"groups": names, "cv": LeaveOneGroupOut(), "scoring": "f1"}
    result = compare(NEAREST, X[:, 0], y, candidates=WARP, **options)
    assert result.by_group.index.tolist() == list("abcdefghij")
    assert list(result.by_group) == list(result.table.index)
    assert_allclose(
        result.by_group["no copies"], cross_val_score(NEAREST, X[:, 0], y, **options)
    )
    assert compare(NEAREST, X, y, candidates=WARP, cv=2).by_group is None


@pytest.mark.parametrize(
    ("model", "scoring", "shown"),
    [(NEAREST, "roc_auc", "accuracy"), (Ridge(), "r2", "neg_root_mean_squared_error")],
)
def test_a_group_that_is_too_small_shows_accuracy_or_the_error(model, scoring, shown):
    options = {"groups": people, "cv": LeaveOneGroupOut()}
    result = compare(model, X[:, 0], people % 2, scoring=scoring, **options)
    expected = cross_val_score(model, X[:, 0], people % 2, scoring=shown, **options)
    assert_allclose(result.by_group["no copies"], expected)
    assert shown in plot_comparison(result).get_legend().get_texts()[0].get_text()


def test_more_data_tells_more_groups_from_more_series():
    # Each person has one pattern, and its label is that of the nearest of eight corners.
    rng, owners = np.random.default_rng(0), np.arange(40).repeat(4)
    corners = rng.normal(size=(8, 10))
    series = (corners[np.arange(40) % 8] + rng.normal(0, 0.01, (40, 10)))[owners]
    labels = owners % 8 // 4
    options = {"candidates": {"none": RIMAugmenter(0)}, "random_state": 0}
    gains = compare(NEAREST, series, labels, groups=owners, **options).more_data
    assert list(gains) == ["change", "low", "high"]
    assert (
        gains.loc["twice the groups", "change"] > 0 == gains.loc["twice the series", "change"]
    )
    too_many = compare(KNeighborsClassifier(30), X, y, **options)
    assert too_many.more_data.shape == (1, 3)
    assert too_many.more_data.isna().all(axis=None)
    assert "twice" not in str(too_many)


def test_a_result_of_the_last_release_still_prints():
    result = compare(NEAREST, X, y, candidates=WARP, cv=3)
    for name in ("by_group", "halves", "rows", "rivals"):
        del vars(result)[name]
    assert f"Use {result.choice}" in words(pickle.loads(pickle.dumps(result))).replace('"', "")

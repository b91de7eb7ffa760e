import matplotlib.pyplot as plt
import numpy as np
import pytest
from imblearn.pipeline import Pipeline
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMAugmenter, RIMClassifierCV, augment
from sk_rim.datasets import make_exponential_ode
from sk_rim.plotting import plot_copies, plot_search

X, y = make_exponential_ode(20, random_state=0)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_each_class_gets_its_series_and_copies():
    axes = plt.subplots(2)[1]
    assert plot_copies(X, y, n=2, ax=axes, random_state=0) is axes
    for i, ax in enumerate(axes):
        expected = [X[i, 0], *augment(X, 2, random_state=0)[:, i, 0]]
        assert_array_equal([line.get_ydata() for line in ax.lines], expected)
    assert len(plot_copies(X, y, n=0).lines) == 2


def test_the_band_is_two_exact_standard_deviations():
    corners = plot_copies([0, 6]).collections[0].get_paths()[0].vertices
    assert_allclose(
        np.unique(corners[corners[:, 0] == 1, 1]), 3 + 2 * 3**0.5 * np.array([-1, 1])
    )


def test_a_search_is_drawn_against_deviation_with_no_augmentation_marked():
    search = RIMClassifierCV(RidgeClassifier(), random_state=0).fit(X[:, 0], y)
    ax, results = plot_search(search), search.cv_results_
    drawn = np.vstack([bars.lines[0].get_xydata() for bars in ax.containers])
    assert set(map(tuple, drawn)) == set(
        zip(results["deviation"][1:], results["mean_test_score"][1:], strict=True)
    )
    assert ax.lines[-1].get_label() == "no augmentation"
    assert ax.lines[-1].get_ydata()[0] == results["mean_test_score"][0]


def test_a_grid_search_has_a_line_for_each_other_setting():
    pipeline = Pipeline([("rim", RIMAugmenter()), ("clf", RidgeClassifier())])
    grid = {"rim__lambda_max": [1, 0, 0.5], "rim__alpha": [1, 2]}
    search, ax = GridSearchCV(pipeline, grid, cv=2).fit(X[:, 0], y), plt.subplots()[1]
    assert plot_search(search, ax=ax) is ax
    lines = {bars.get_label(): list(bars.lines[0].get_xdata()) for bars in ax.containers}
    assert lines == {"rim__alpha=1": [0.5, 1], "rim__alpha=2": [0.5, 1]}
    with pytest.raises(ValueError, match="No candidate"):
        plot_search(search, param="rim__beta")


def test_copies_that_only_drift_are_drawn():
    grid = {"lambda_max": [0], "drift": [0, 0.3]}
    search = RIMClassifierCV(RidgeClassifier(), param_grid=grid, random_state=0).fit(X[:, 0], y)
    (bars,) = plot_search(search).containers
    assert bars.lines[0].get_xdata() == search.cv_results_["deviation"][2:]


def test_bad_input():
    with pytest.raises(ValueError, match="1 channels"):
        plot_copies(X, channel=1)
    with pytest.raises(ValueError, match="3 axes for 2 classes"):
        plot_copies(X, y, ax=plt.subplots(3)[1])
    with pytest.raises(ValueError, match="Call fit first"):
        plot_search(RIMClassifierCV(RidgeClassifier()))


def test_one_hot_labels_draw_every_class():
    series, labels = np.arange(6.0)[:, None] * np.ones(4), np.eye(3)[[2, 2, 0, 1, 0, 1]]
    lines = plot_copies(series, labels, n=0).lines
    drawn = {line.get_label(): line.get_ydata()[0] for line in lines}
    assert drawn == {"class 0": 2, "class 1": 3, "class 2": 0}
    with pytest.raises(ValueError, match="Leave y out"):
        plot_copies(series, np.linspace(0, 1, 6))


def test_copies_on_time_are_drawn_at_the_learnt_strength():
    kind = {"on": "time", "direction": "both", "lambda_max": "auto", "random_state": 0}
    ax = plot_copies(X.transpose(0, 2, 1), y, n=1, time_axis=1, **kind)
    expected, _ = RIMAugmenter(1, **kind).fit_resample(X, y)
    assert_array_equal([line.get_ydata() for line in ax.lines], expected[[0, 20, 1, 21], 0])
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert X[0].min() <= band.min() < band.max() <= X[0].max()


def test_the_winner_the_tie_and_the_shares_are_marked():
    series = np.random.default_rng(0).normal(size=(20, 30)).cumsum(axis=1)
    rocket = RocketClassifier(20, random_state=0)
    search = RIMClassifierCV(rocket, random_state=0).fit(series, np.arange(20) < 4)
    ax, results = plot_search(search), search.cv_results_
    best = results["rank_test_score"].argmin()
    ring = next(each for each in ax.collections if each.get_label() == "winner")
    assert ring.get_offsets().tolist() == [[results["deviation"][best], search.best_score_]]
    shown = sorted(bars.get_label().split(": ")[1] for bars in ax.containers)
    assert shown == sorted(f"{share:.0%} of the model" for share in results["share"][1:])
    ties = plot_search(RIMClassifierCV(DummyClassifier()).fit(series, np.arange(20) % 2))
    assert [bars.get_label()[-6:] for bars in ties.containers] == [": tied"] * 3


@pytest.mark.parametrize("size", [0.5, "auto"])
def test_magnitude_and_drift_widen_the_band_of_otherwise_exact_copies(size):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(12, 30)) * rng.uniform(1, 3, (12, 1))
    ax = plot_copies(X, np.arange(12) % 2, lambda_max=0, magnitude=size, drift=size)
    series, copy = (line.get_ydata() for line in ax.lines[:2])
    assert abs(copy - series).max() > 0.1
    assert "95% of copies" in ax.get_legend_handles_labels()[1]


def test_the_copies_of_a_fitted_preset_are_drawn():
    series = np.random.default_rng(0).normal(size=(20, 3, 40))
    series[0, 1, 5] = np.nan
    preset = RIMAugmenter.recommended(vector_features=[[0, 1, 2]])
    resolved = preset.fit(series, y).resolved_params_
    expected = augment(series[:2], 1, random_state=0, **resolved)[0, 0, 1]
    given = {name: getattr(preset, name) for name in resolved}
    for settings in (resolved, given):
        ax = plot_copies(series, y, n=1, channel=1, random_state=0, **settings)
        assert_array_equal(ax.lines[1].get_ydata(), expected)
    assert (resolved["on"], resolved["shift"]) == ("segments", 0.5)

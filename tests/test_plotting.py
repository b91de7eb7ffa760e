import matplotlib.pyplot as plt
import numpy as np
import pytest
from imblearn.pipeline import Pipeline
from matplotlib.colors import to_rgb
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


@pytest.mark.parametrize(
    ("grid", "param", "n_lines"),
    [
        ({"rim__alpha": [0.5, 2], "rim__beta": [2, 5]}, "rim__alpha", 2),
        ([{"rim__n": [0]}, {"rim__n": [2], "rim__beta": [2, 5]}], "rim__beta", 1),
        ({"rim__lambda_max": [0.5], "rim__n": [1, 2], "clf__alpha": [1, 2, 3]}, "rim__n", 3),
        ({"rim__on": ["time", "values"]}, "rim__on", 1),
        ({"rim__lambda_max": [0.5, "auto"]}, "rim__lambda_max", 1),
    ],
)
def test_a_grid_search_is_drawn_against_a_parameter_that_varies(grid, param, n_lines):
    pipeline = Pipeline([("rim", RIMAugmenter()), ("clf", RidgeClassifier())])
    search = GridSearchCV(pipeline, grid, cv=2).fit(X[:, 0], y)
    ax = plot_search(search)
    assert ax.get_xlabel() == param
    assert [len(bars.lines[0].get_xdata()) for bars in ax.containers] == [2] * n_lines
    with pytest.raises(ValueError, match="Pass param="):
        plot_search(search, param="rim__drift")


def test_the_user_picks_the_series():
    drawn = {
        line.get_label(): line.get_ydata()
        for line in plot_copies(X, y, series=[3, -1], n=0).lines
    }
    assert list(drawn) == [f"series 3, class {y[3]}", f"series 19, class {y[19]}"]
    assert_array_equal(list(drawn.values()), X[[3, 19], 0])
    assert_array_equal(plot_copies(X, series=7).lines[0].get_ydata(), X[7, 0])


@pytest.mark.parametrize(
    "bad",
    [
        *[{"series": each} for each in (20, [-21], [], 1.5, [True], [[0]], "a")],
        {"view": "spectra"},
        {"stack": "yes"},
        {"sampling_rate": 0},
    ],
)
def test_a_bad_choice_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        plot_copies(X, y, **bad)
    assert not plt.get_fignums()


def test_a_source_is_darker_than_its_copies():
    source, *copies = (sum(to_rgb(line.get_color())) for line in plot_copies(X).lines)
    assert source < min(copies) / 2


def test_rough_series_are_stacked_so_that_no_lines_overlap():
    noise = np.random.default_rng(0).normal(size=(2, 500)) * [[1], [1000]]
    ax = plot_copies(noise, ["a", "b"], n=2, on="segments", magnitude=0.3)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["class a", "copy", "copy", "class b", "copy", "copy"]
    heights = np.array(
        [
            (line.get_transform() - ax.transData).transform(line.get_xydata())[:, 1]
            for line in ax.lines
        ]
    )
    assert (heights.min(axis=1)[:-1] >= heights.max(axis=1)[1:] - 1e-9).all()
    assert np.ptp(heights, axis=1).min() > 0.3
    assert ax.get_ylim()[0] < heights.min() < heights.max() < ax.get_ylim()[1]
    assert ax.get_xlim()[0] <= 0 < 499 <= ax.get_xlim()[1]
    assert plot_copies(noise, stack=False).collections
    assert not plot_copies(X, stack=True).collections


def test_the_spectrum_shows_the_pitch_and_what_smoothing_takes():
    tone = np.sin(2 * np.pi * 3000 * np.arange(1024) / 8000)
    ax = plot_copies(tone, n=1, view="spectrum", sampling_rate=8000, random_state=0)
    (frequencies, source), (_, copy) = (line.get_data() for line in ax.lines)
    assert frequencies[source.argmax()] == frequencies[copy.argmax()] == 3000
    assert copy.max() < source.max() / 2
    assert ax.get_yscale() == "log"


@pytest.mark.parametrize("how", [{"view": "spectrum"}, {"stack": True}, {}])
@pytest.mark.parametrize("n", [0, 2])
def test_gaps_short_series_and_constants_are_drawn(how, n):
    gappy = np.random.default_rng(0).normal(size=(2, 90))
    gappy[0, 3:9] = np.nan
    no_values = np.array([np.full(20, np.nan), np.arange(20)])
    panel = [gappy, gappy[:, :2], np.ones((2, 30)), no_values]
    for series in [0, 1, 2, 3, [0, 1, 2, 3]]:
        ax = plot_copies(panel, series=series, n=n, shift=0.5, **how)
        ax.figure.canvas.draw()
    if "view" in how:
        assert np.isfinite(ax.lines[0].get_ydata()).all()


@pytest.mark.parametrize("lambda_max", [0.4, "auto"])
def test_a_warning_is_given_once(lambda_max):
    with pytest.warns(UserWarning, match="has no effect") as caught:
        plot_copies(X, y, on="time", rotation=30, lambda_max=lambda_max)
    assert len(caught) == 1

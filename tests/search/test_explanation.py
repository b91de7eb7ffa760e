import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sktime.classification.kernel_based import RocketClassifier

from sk_rim import RIMClassifierCV

RNG = np.random.default_rng(0)
y = np.arange(60) % 2
X = np.sin((0.5 + 0.02 * y[:, None]) * np.arange(60) + RNG.uniform(0, 7, (60, 1)))
X += RNG.normal(size=X.shape)


def explained(model, labels=y, **options):
    search = RIMClassifierCV(model, **{"random_state": 0} | options).fit(X, labels)
    return search, " ".join(search.explain().split())


@pytest.mark.parametrize("model", [LogisticRegression(), RocketClassifier(20)])
def test_a_higher_rank_with_a_lower_score_is_explained(model):
    found = set()
    for seed in range(4):
        search, text = explained(model, random_state=seed)
        results = search.cv_results_
        by_rank = results["mean_test_score"][np.argsort(results["rank_test_score"])]
        is_lower = bool(np.any(by_rank[:-1] < by_rank[1:] - 1e-9))
        assert ("The ranks do not follow the scores" in text) == is_lower
        assert f"1 {search.best_score_:.3f}" in text
        assert "threshold" not in text
        found.add(is_lower)
    assert True in found


def test_an_average_of_models_is_named():
    search, text = explained(RocketClassifier(20))
    assert f"average of {len(search.cv_results_['params'])} ridges" in text
    assert "best_params_ names only rank 1" in text


@pytest.mark.parametrize("model", [LogisticRegression(), RocketClassifier(20)])
def test_a_moved_threshold_is_named(model):
    assert (
        "threshold was moved to suit balanced_accuracy"
        in explained(model, np.arange(60) < 9)[1]
    )


def test_a_grid_of_ones_own_is_shown_with_its_values():
    assert (
        "2 per series: smoothing (alpha=3, n=2)"
        in explained(LogisticRegression(), param_grid={"n": [2], "alpha": [3]})[1]
    )


def test_a_search_must_be_fitted_to_explain():
    with pytest.raises(NotFittedError):
        RIMClassifierCV(LogisticRegression()).explain()


def test_default_candidates_that_differ_only_in_strength_can_be_told_apart():
    series = X * np.exp(np.random.default_rng(1).normal(0, 0.3, (60, 1)))
    search = RIMClassifierCV(LogisticRegression(max_iter=999), random_state=0)
    table = search.fit(series, np.arange(60) < 9).explain().split("\n\n")[0].splitlines()[2:]
    described = [line.split("%")[1] for line in table]
    assert len(set(described)) == len(described)
    assert sum("(magnitude=" in line for line in described) == 2

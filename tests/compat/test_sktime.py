import pickle

import numpy as np
import pytest
from imblearn.pipeline import Pipeline
from joblib.externals.loky import get_reusable_executor
from sklearn.base import is_classifier, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.utils import estimator_html_repr
from sktime.classification.kernel_based import RocketClassifier
from sktime.datasets import load_basic_motions, load_gunpoint, load_tecator
from sktime.regression.kernel_based import RocketRegressor

from sk_rim import RIMAugmenter
from sk_rim._compat._sktime import add_missing_hooks
from tests.reference import run_python


def pipeline(model, **options):
    return Pipeline([("rim", RIMAugmenter(n=2, random_state=0, **options)), ("clf", model)])


def rocket(**options):
    return RocketClassifier(num_kernels=100, random_state=0, **options)


def cnn():
    pytest.importorskip("torch")
    from sktime.classification.deep_learning.cnn import CNNClassifierTorch

    return CNNClassifierTorch(num_epochs=25, activation_hidden="ReLU", random_state=0)


@pytest.mark.parametrize("load", [load_gunpoint, load_basic_motions])
@pytest.mark.parametrize(
    "make",
    [rocket, lambda: rocket(rocket_transform="minirocket"), cnn],
    ids=["rocket", "mini", "cnn"],
)
def test_the_pipeline_predicts_and_scores(load, make):
    X, y = load(split="train", return_type="numpy3D")
    X_test, y_test = load(split="test", return_type="numpy3D")
    model = pipeline(make()).fit(X, y)
    assert is_classifier(model)
    assert model.score(X_test, y_test) == np.mean(model.predict(X_test) == y_test) > 0.65
    probabilities = model.predict_proba(X_test[:7])
    assert probabilities.shape == (7, len(model.classes_))
    np.testing.assert_allclose(probabilities.sum(axis=1), 1, rtol=1e-5)


@pytest.mark.slow
def test_new_workers_score_a_grid_that_switches_the_sampler_off():
    get_reusable_executor().shutdown()
    X, y = load_gunpoint(split="train", return_type="numpy3D")
    grid = {"rim": ["passthrough", RIMAugmenter(n=0)]}
    search = GridSearchCV(pipeline(rocket()), grid, cv=2, n_jobs=2, error_score="raise")
    first, second = search.fit(X, y).cv_results_["mean_test_score"]
    assert first == second > 0.7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "container"),
    [
        (rocket(), "nested_univ"),
        (rocket(), "numpy3D"),
        (LogisticRegression(), "numpy2D"),
    ],
)
def test_grid_search_by_roc_auc_in_worker_processes(model, container):
    X, y = load_gunpoint(split="train", return_type=container)
    grid = {"rim__alpha": [0.5, 2], "rim__beta": [5]}
    search = GridSearchCV(
        pipeline(model), grid, cv=2, scoring="roc_auc", n_jobs=2, error_score="raise"
    )
    assert search.fit(X, y).score(*load_gunpoint(split="test", return_type=container)) > 0.8


def test_an_integer_cv_is_stratified():
    X, y = np.random.default_rng(0).normal(size=(12, 1, 20)), np.repeat(["a", "b"], 6)
    result = cross_validate(
        pipeline(rocket()), X, y, cv=2, return_indices=True, error_score="raise"
    )
    assert [sorted(y[fold]) for fold in result["indices"]["test"]] == [list("aaabbb")] * 2


def test_a_regressor():
    X, y = load_tecator(split="train", return_type="numpy3D")
    model = pipeline(RocketRegressor(num_kernels=100, random_state=0), task="regression")
    assert is_regressor(model)
    assert model.fit(X, y).score(*load_tecator(split="test", return_type="numpy3D")) > 0.8


# Older versions of imblearn warn before the last step raises its error.
@pytest.mark.filterwarnings("ignore:This Pipeline instance is not fitted")
@pytest.mark.parametrize("model", [rocket(), RocketRegressor()])
def test_an_unfitted_pipeline_says_so(model):
    with pytest.raises((NotFittedError, ValueError), match=r"not (been )?fitted"):
        pipeline(model).predict(np.zeros((2, 1, 20)))


def test_the_notebook_view_shows_the_fitted_state():
    model = pipeline(rocket())
    assert "<span>Not fitted</span>" in estimator_html_repr(model)
    html = estimator_html_repr(model.fit(*load_gunpoint(split="train")))
    assert "<span>Fitted</span>" in html
    assert "RIMAugmenter" in html
    assert "RocketClassifier" in html


@pytest.mark.slow
@pytest.mark.parametrize(
    "imports",
    [
        "",
        "import sktime.classification.kernel_based, sk_rim",
        "import sk_rim, sktime.classification",
    ],
)
def test_a_pickle_predicts_in_a_new_process_whatever_was_imported(tmp_path, imports):
    X, y = load_gunpoint(split="train", return_type="numpy3D")
    model = pipeline(rocket()).fit(X, y)
    (tmp_path / "model.pkl").write_bytes(pickle.dumps((model, X)))
    code = f"""
        {imports}
        import pickle
        model, X = pickle.load(open("model.pkl", "rb"))
        print(*model.predict(X))
    """
    assert run_python(code, cwd=tmp_path).split() == list(model.predict(X))


def test_hooks_that_exist_are_left_alone():
    class Mended:
        def __sklearn_tags__(self):
            return "upstream"

    class Base(Mended):
        pass

    add_missing_hooks((Base,))
    assert Base().__sklearn_tags__() == "upstream"
    assert "__sklearn_is_fitted__" in vars(Base)


@pytest.mark.slow
def test_sktimes_own_checks_are_unchanged():
    code = """
        from sktime.classification.kernel_based import RocketClassifier
        from sktime.utils.estimator_checks import check_estimator

        def outcomes():
            results = check_estimator(RocketClassifier(num_kernels=20), verbose=False)
            return {name: result == "PASSED" for name, result in results.items()}

        before = outcomes()
        import sk_rim
        assert outcomes() == before
        print(sum(before.values()))
    """
    assert int(run_python(code).split()[-1]) > 20

"""The closed form serves every model that is a fixed transform and a ridge."""

import pickle

import numpy as np
import pandas as pd
import pytest
from imblearn.pipeline import make_pipeline as sampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, TransformerMixin, clone, is_classifier
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import (
    LassoCV,
    LogisticRegression,
    LogisticRegressionCV,
    RidgeClassifier,
    RidgeClassifierCV,
    RidgeCV,
)
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, KBinsDiscretizer, StandardScaler
from sktime.classification.kernel_based import RocketClassifier
from sktime.pipeline import make_pipeline as sktime_pipeline
from sktime.regression.kernel_based import RocketRegressor
from sktime.transformations.rocket import Rocket

from sk_rim import RIMAugmenter, RIMClassifierCV, RIMRegressorCV

RNG = np.random.default_rng(0)
ALPHAS = np.logspace(-3, 3, 10)


def make_series(count):
    frequency = RNG.uniform(0.3, 0.9, count)
    waves = np.sin(frequency[:, None, None] * np.arange(24) + RNG.uniform(0, 1, (count, 2, 1)))
    labels = np.array(["slow", "fast", "fastest"])[np.digitize(frequency, [0.55, 0.75])]
    return waves + RNG.normal(0, 0.7, waves.shape), labels, frequency


(X, LABELS, NUMBERS), (X_NEW, NEW_LABELS, _) = make_series(45), make_series(200)
TABLE, NEW_TABLE = X.reshape(45, -1), X_NEW.reshape(200, -1)
PEOPLE = np.arange(45) // 9
COPIES = RIMAugmenter(2, on="time", magnitude=0.2)


def search(model, **options):
    kind = RIMClassifierCV if is_classifier(model) else RIMRegressorCV
    return kind(model, **{"random_state": 0} | options)


def targets_of(model):
    return LABELS if is_classifier(model) else NUMBERS


def text_of(fitted):
    return " ".join(fitted.explain().split())


def assert_same_predictions(found, expected):
    if found.dtype.kind == "U":
        assert_array_equal(found, expected)
    else:
        assert_allclose(found, expected, rtol=1e-3)


def assert_closed_form(model, data, new_data):
    """It predicts as the stock model, and its final model is a plain one of the same class."""
    y = targets_of(model)
    alone = search(model, param_grid={"n": [0]}).fit(data, y)
    assert_same_predictions(
        alone.predict(new_data), clone(model).fit(data, y).predict(new_data)
    )

    fitted = search(model, augmenter=COPIES).fit(data, y, PEOPLE)
    assert "closed form" in text_of(fitted)
    assert fitted.cv_results_["share"].all()
    assert type(fitted.estimator_) is type(model)
    stored = pickle.dumps(fitted.estimator_)
    assert b"sk_rim." not in stored
    assert_array_equal(pickle.loads(stored).predict(new_data), fitted.predict(new_data))
    if is_classifier(model):
        probabilities = pickle.loads(pickle.dumps(fitted)).predict_proba(new_data)
        assert_allclose(probabilities.sum(axis=1), 1)
        assert 0 < probabilities.min() < probabilities.max() < 1
        assert_array_equal(fitted.classes_[probabilities.argmax(1)], fitted.predict(new_data))


@pytest.mark.parametrize(
    "model",
    [
        RidgeClassifierCV(),
        RidgeClassifierCV([300, 0.5, 20], fit_intercept=False),
        RidgeClassifierCV(ALPHAS, class_weight="balanced"),
        RidgeClassifierCV(ALPHAS, scoring="accuracy"),
        RidgeCV(ALPHAS),
        RidgeCV(ALPHAS, scoring="neg_median_absolute_error"),
        make_pipeline(StandardScaler(), RidgeClassifierCV(ALPHAS, class_weight={"slow": 9})),
        make_pipeline(StandardScaler(), RidgeCV(ALPHAS, fit_intercept=False)),
        make_pipeline(StandardScaler(), "passthrough", make_pipeline(RidgeCV(ALPHAS))),
        sampling_pipeline(PCA(5), RidgeClassifierCV(ALPHAS)),
        make_pipeline(KBinsDiscretizer(3, strategy="uniform"), RidgeCV(ALPHAS)),
    ],
    ids=lambda model: " ".join(repr(model).split())[:40],
)
def test_scikit_learns_ridges(model):
    assert_closed_form(model, TABLE, NEW_TABLE)


@pytest.mark.parametrize(
    "model",
    [
        RocketRegressor(40, random_state=0),
        sktime_pipeline(
            Rocket(40, random_state=0), StandardScaler(), RidgeClassifierCV(ALPHAS)
        ),
        sktime_pipeline(Rocket(40, random_state=0), RidgeCV(ALPHAS)),
        sampling_pipeline(Rocket(40, random_state=0), StandardScaler(), RidgeCV(ALPHAS)),
    ],
    ids=["regressor", "classifier pipeline", "regressor pipeline", "imblearn"],
)
def test_sktimes_models(model):
    assert_closed_form(model, X, X_NEW)


@pytest.mark.slow
@pytest.mark.parametrize("transform", ["minirocket", "multirocket"])
def test_sktimes_regressor_with_other_transforms(transform):
    model = RocketRegressor(84, rocket_transform=transform, random_state=0)
    assert_closed_form(model, X[:, :1], X_NEW[:, :1])


@pytest.mark.parametrize("task", ["classification", "regression"])
@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("MiniRocket", [84]),
        ("Hydra", [2, 4]),
        pytest.param("Rocket", [40], marks=pytest.mark.slow),
        pytest.param("MultiRocket", [84], marks=pytest.mark.slow),
        pytest.param("MultiRocketHydra", [2, 4], marks=pytest.mark.slow),
    ],
)
def test_aeons_models(task, name, sizes):
    module = pytest.importorskip(f"aeon.{task}.convolution_based")
    kind = getattr(module, name + ("Classifier" if task == "classification" else "Regressor"))
    assert_closed_form(kind(*sizes, random_state=0), X, X_NEW[:30])


def test_aeons_own_head_decides_the_route_and_other_lengths_are_refused():
    aeon = pytest.importorskip("aeon.classification.convolution_based")
    ridge = aeon.MiniRocketClassifier(84, estimator=RidgeClassifierCV([7, 8]))
    fitted = search(ridge, augmenter=COPIES).fit(X, LABELS)
    assert set(fitted.cv_results_["penalty"]) <= {7, 8}
    with pytest.raises(ValueError, match=r"\(2, 20\).*\(2, 24\)"):
        fitted.predict_proba(X[..., :20])
    other = aeon.MiniRocketClassifier(84, estimator=RidgeClassifier())
    assert "refitted" in text_of(search(other, augmenter=COPIES, cv=2).fit(X, LABELS))


@pytest.mark.parametrize("pipeline", [make_pipeline, sktime_pipeline])
@pytest.mark.parametrize("y", [LABELS, np.arange(45) % 5 == 0])
def test_one_model_gives_one_result_however_it_is_written(pipeline, y):
    steps = Rocket(40, random_state=0), StandardScaler(), RidgeClassifierCV(ALPHAS)
    found = search(pipeline(*steps)).fit(X, y, PEOPLE)
    expected = search(RocketClassifier(40, random_state=0)).fit(X, y, PEOPLE)
    assert_allclose(found.predict_proba(X_NEW), expected.predict_proba(X_NEW), atol=0.02)
    assert_allclose(
        found.decision_function(X_NEW), expected.decision_function(X_NEW), atol=0.02
    )
    assert_array_equal(found.estimator_.predict(X_NEW), found.predict(X_NEW))


class QuietlySupervised(TransformerMixin, BaseEstimator):
    """It works without y, and its tags do not ask for one."""

    def fit(self, X, y=None):
        self.columns_ = np.arange(5) if y is None else SelectKBest(k=5).fit(X, y).get_support()
        return self

    def transform(self, X):
        return X[:, self.columns_]


@pytest.mark.parametrize("step", [SelectKBest(k=5), QuietlySupervised()])
@pytest.mark.parametrize("seed", [0, None])
def test_a_step_that_reads_y_does_not_leak(step, seed):
    noise, y = np.random.default_rng(1).normal(size=(40, 3000)), np.arange(40) % 2
    model = make_pipeline(step, RidgeClassifierCV())
    fitted = search(model, augmenter=RIMAugmenter(1), cv=KFold(4), random_state=seed)
    with pytest.warns(UserWarning, match="near duplicates.*Fix the penalty") as caught:
        fitted.fit(noise, y)
    assert len(caught) == 1
    expected = cross_val_score(model, noise, y, cv=KFold(4)).mean()
    assert fitted.cv_results_["mean_test_score"][0] == pytest.approx(expected)
    assert "as a step before its ridge" in text_of(fitted)


def test_the_transform_is_fitted_on_the_originals_alone_and_needs_no_seed():
    model = make_pipeline(PCA(5, svd_solver="randomized", iterated_power=0), RidgeCV())
    fitted = search(model, random_state=None).fit(TABLE, NUMBERS)
    assert "closed form" in text_of(fitted)
    assert fitted.estimator_[0].n_samples_ == 45


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (RidgeClassifier(), "last step is not"),
        (RidgeClassifierCV([1.0]), "does not tune alpha"),
        (RidgeClassifierCV(cv=GroupKFold(2)), "does not tune alpha"),
        (GridSearchCV(RidgeClassifier(), {}, cv=2), "GridSearchCV tunes itself"),
    ],
)
def test_other_models_are_refitted_and_explain_says_why(model, reason):
    fitted = search(model, augmenter=COPIES, cv=2).fit(TABLE, LABELS, PEOPLE)
    assert reason in text_of(fitted)
    assert "penalty" not in fitted.cv_results_


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "model",
    [
        LassoCV(alphas=[0.1, 1], cv=2),
        LogisticRegressionCV(Cs=2, cv=2),
        sampling_pipeline(RandomUnderSampler(), RidgeClassifierCV()),
    ],
)
def test_a_penalty_that_is_tuned_on_near_duplicates_gets_one_warning(model):
    with pytest.warns(UserWarning, match="tunes its penalty") as caught:
        search(model, augmenter=COPIES, cv=2).fit(TABLE, targets_of(model))
    assert sum("tunes its penalty" in str(each.message) for each in caught) == 1


def test_alpha_does_not_collapse():
    rng = np.random.default_rng(2)
    noise, y = rng.normal(size=(40, 60)), rng.normal(size=40)
    faint = RIMAugmenter(task="regression", lambda_max=0.1, random_state=0)
    assert sampling_pipeline(faint, RidgeCV(ALPHAS)).fit(noise, y)[-1].alpha_ < 4
    assert RIMRegressorCV(RidgeCV(ALPHAS), augmenter=faint).fit(noise, y).estimator_.alpha_ > 40


@pytest.mark.parametrize("two_classes", [False, True])
@pytest.mark.parametrize("model", [RocketClassifier(200), RidgeClassifierCV(ALPHAS)])
def test_confidence_matches_accuracy(model, two_classes):
    y, new_y = (each == "slow" if two_classes else each for each in (LABELS, NEW_LABELS))
    fitted = search(model).fit(X, y)
    probabilities = fitted.predict_proba(X_NEW)
    assert probabilities.max(axis=1).mean() == pytest.approx(
        fitted.score(X_NEW, new_y), abs=0.1
    )
    assert log_loss(new_y, probabilities) < 0.8 * np.log(len(fitted.classes_))


def test_probabilities_stay_moderate_on_separable_data_and_flat_on_noise():
    y = np.arange(45) % 2
    easy = search(RidgeClassifierCV()).fit(TABLE + 50 * y[:, None], y)
    assert 0.9 < easy.predict_proba(TABLE + 50 * y[:, None]).max(axis=1).mean() < 0.99
    flat = search(RidgeClassifierCV()).fit(TABLE, y)
    assert flat.predict_proba(NEW_TABLE).max(axis=1).mean() < 0.65
    assert_array_equal(flat.predict_proba(NEW_TABLE).argmax(axis=1), flat.predict(NEW_TABLE))


@pytest.mark.parametrize("model", [RidgeClassifierCV([1, 1.001]), RidgeCV([1, 1.001])])
def test_a_scorer_of_ones_own_gets_the_model_of_its_fold(model):
    def fit_of(model, X, y):
        return float(np.mean(X @ model.coef_.T))

    options = {"scoring": fit_of, "cv": KFold(3)}
    fitted = search(model, param_grid={"n": [0]}, **options).fit(TABLE, targets_of(model))
    expected = cross_val_score(model, TABLE, targets_of(model), **options).mean()
    assert fitted.best_score_ == pytest.approx(expected, rel=1e-2, abs=1e-9)


def test_a_scorer_of_probabilities_gets_calibrated_ones():
    def own_log_loss(model, X, y):
        return -log_loss(y, model.predict_proba(X), labels=model.classes_)

    found, expected = (
        search(RidgeClassifierCV(), scoring=each, cv=KFold(3)).fit(TABLE, LABELS).best_score_
        for each in (own_log_loss, "neg_log_loss")
    )
    assert found == pytest.approx(expected)


def test_weights_named_columns_and_columns_that_are_no_steps():
    weights = np.random.default_rng(0).uniform(0.2, 3, 45)
    fitted = search(RidgeCV(ALPHAS), param_grid={"n": [0]}).fit(TABLE, NUMBERS, None, weights)
    expected = RidgeCV(ALPHAS).fit(TABLE, NUMBERS, weights)
    assert_allclose(fitted.predict(NEW_TABLE), expected.predict(NEW_TABLE))

    frame = pd.DataFrame(TABLE).add_prefix("t").assign(is_slow=LABELS == "slow")
    fitted = search(RidgeClassifierCV()).fit(frame, LABELS == "slow")
    assert fitted.estimator_.feature_names_in_[-1] == "is_slow"
    assert fitted.estimator_.coef_.argmax() == 48


def test_a_candidate_whose_features_are_not_finite_is_skipped():
    model = make_pipeline(FunctionTransformer(np.log), RidgeCV())
    drifting = search(model, param_grid={"drift": [0, 50]})
    with np.errstate(invalid="ignore"), pytest.warns(FitFailedWarning, match="NaN or infinite"):
        drifting.fit(abs(TABLE), NUMBERS)
    assert drifting.cv_results_["share"][-1] == 0


@pytest.mark.parametrize(
    ("kind", "model", "y", "remedy"),
    [
        (RIMClassifierCV, RidgeCV(), LABELS, "RIMRegressorCV"),
        (RIMClassifierCV, RocketRegressor(), np.arange(45) % 2, "RIMRegressorCV"),
        (RIMClassifierCV, LogisticRegression(), NUMBERS, "RIMRegressorCV"),
        (RIMRegressorCV, LogisticRegression(), NUMBERS, "RIMClassifierCV"),
    ],
)
def test_the_wrong_search_names_the_right_one(kind, model, y, remedy):
    with pytest.raises(ValueError, match=f"[Uu]se {remedy}"):
        kind(model).fit(X, y)

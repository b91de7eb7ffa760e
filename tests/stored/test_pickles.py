import pickle
from itertools import product
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from sk_rim import augment
from tests.stored.make import (
    FIFTH_RELEASE,
    FIRST_RELEASE,
    FOURTH_RELEASE,
    SECOND_RELEASE,
    THIRD_RELEASE,
    USES,
    X,
    y,
)


@pytest.mark.parametrize(
    ("release", "name"),
    [
        *product(["0.1.0"], FIRST_RELEASE),
        *product(["0.2.0"], SECOND_RELEASE),
        *product(["0.3.0"], THIRD_RELEASE),
        *product(["0.4.0"], FOURTH_RELEASE),
        *product(["0.5.0"], FIFTH_RELEASE),
        *product(["0.6.0", "0.7.0"], USES),
    ],
)
def test_a_stored_estimator_opens_and_gives_the_same_output(release, name):
    stored = pickle.loads(Path(__file__).with_name(f"{release}.pkl").read_bytes())
    model, expected = stored[name]
    assert_allclose(USES[name](pickle.loads(model)), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("name", ["sampler", "search", "rocket"])
def test_a_stored_estimator_gains_the_new_parameters_and_fits_again(name):
    stored = pickle.loads(Path(__file__).with_name("0.1.0.pkl").read_bytes())
    model = pickle.loads(stored[name][0])
    if name == "sampler":
        assert (model.on, model.direction, model.lambda_max_) == ("values", "forward", 1)
    else:
        assert model.is_fitted
        assert ((model.decision_function(X) > 0) == model.predict(X)).all()
    assert repr(clone(model)) == repr(model)
    assert USES[name](model.fit(X, y)).shape == stored[name][1].shape


@pytest.mark.parametrize("name", ["sampler on time", "layer on time"])
def test_what_0_2_0_stored_gains_magnitude_and_drift(name):
    pickled, expected = pickle.loads(Path(__file__).with_name("0.2.0.pkl").read_bytes())[name]
    model = pickle.loads(pickled)
    assert (model.magnitude, model.drift, model.categorical_features) == (0, 0, "auto")
    assert getattr(model, "magnitude_", 0) == 0
    model.drift = 0.5
    assert abs(USES[name](model) - expected).max() > 0.1


@pytest.mark.parametrize(("release", "name"), [("0.1.0", "sampler"), ("0.3.0", "preset")])
def test_a_stored_sampler_gains_resolved_params(release, name):
    pickled, expected = pickle.loads(Path(__file__).with_name(f"{release}.pkl").read_bytes())[
        name
    ]
    model = pickle.loads(pickled)
    assert (model.on_, model.shift_, model.share_curves_) == (model.on, 0, [])
    copies = augment(X, model.n, random_state=0, **model.resolved_params_)
    assert_allclose(copies.reshape(-1, X.shape[1]), expected[len(X) :])


def test_a_stored_search_says_why_it_cannot_explain_itself():
    stored = pickle.loads(Path(__file__).with_name("0.5.0.pkl").read_bytes())
    assert "Fit it again" in pickle.loads(stored["rocket"][0]).explain()


def test_a_stored_preset_explains_itself_or_says_why_it_cannot():
    for release, text in [("0.4.0", "Fit it again"), ("0.5.0", "shift = ")]:
        pickled, _ = pickle.loads(Path(__file__).with_name(f"{release}.pkl").read_bytes())[
            "preset"
        ]
        assert text in pickle.loads(pickled).explain()


def test_a_comparison_of_0_5_0_keeps_its_table_and_gains_a_choice():
    file = Path(__file__).with_name("0.5.0-comparison.pkl")
    pickled, table, verdicts = pickle.loads(file.read_bytes())
    result = pickle.loads(pickled)
    assert_allclose(result.table, table)
    assert result.verdicts == verdicts
    assert 'Use "preset"' in str(result)
    assert result.by_group is None
    assert result.more_data.empty
    with pytest.raises(AttributeError, match="Run compare again"):
        result.estimator.fit(X, y)

"""Real networks, from skorch and sktime, in compare and in the search."""

import random

import numpy as np
import pytest
from imblearn.pipeline import make_pipeline
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.preprocessing import StandardScaler
from sktime.classification.deep_learning.cnn import CNNClassifierTorch

from sk_rim import RIMAugmenter, RIMClassifierCV, compare
from sk_rim._search._epochs import epochs_for

skorch = pytest.importorskip("skorch")
torch = pytest.importorskip("torch")

y = np.arange(48) % 2
X = (np.random.default_rng(0).normal(size=(48, 12)) + 0.8 * y[:, None]).astype("f4")
COPIES = {"copies": RIMAugmenter(2, random_state=0)}


def module(n_outputs=2, seed=None):
    if seed is not None:
        torch.manual_seed(seed)
    layers = [torch.nn.Linear(12, 8), torch.nn.Dropout(0.1), torch.nn.Linear(8, n_outputs)]
    return torch.nn.Sequential(*layers)


def classifier(**options):
    settings = {"max_epochs": 4, "batch_size": 16, "train_split": None, "verbose": 0}
    return skorch.NeuralNetClassifier(
        module, criterion=torch.nn.CrossEntropyLoss, **settings | options
    )


@pytest.mark.parametrize("library", ["skorch", "sktime"])
def test_a_net_scores_as_its_own_pipeline(library):
    net, data = classifier(module__seed=0), X
    if library == "sktime":
        net, data = CNNClassifierTorch(3, 8, random_state=0), np.tile(X, 3)[:, None]
    options = {"cv": ShuffleSplit(2, test_size=0.3, random_state=0), "scoring": "neg_log_loss"}
    scores = compare(net, data, y, candidates=COPIES, **options).scores
    for name, n in [("no copies", 0), ("copies", 2)]:
        own = make_pipeline(RIMAugmenter(n, random_state=0), net)
        assert_allclose(scores[name], cross_val_score(own, data, y, **options), rtol=1e-5)


def test_a_column_of_targets_keeps_its_shape_and_type():
    settings = {"module__n_outputs": 1, "module__seed": 0, "train_split": None, "verbose": 0}
    net, column = skorch.NeuralNetRegressor(module, lr=0.1, **settings), X[:, :1] + X[:, 1:2]
    sampler = RIMAugmenter(1, task="regression", random_state=0)
    options = {"cv": KFold(2), "scoring": "neg_root_mean_squared_error"}
    scores = compare(net, X, column, candidates={"copies": sampler}, **options).scores
    for name, own in [("no copies", net), ("copies", make_pipeline(sampler, net))]:
        assert_allclose(scores[name], cross_val_score(own, X, column, **options), rtol=1e-5)


def test_repeats_explain_the_gain_of_more_steps_wherever_the_sampler_stands():
    net = classifier(max_epochs=2, lr=0.02, module__seed=1)
    same = make_pipeline(StandardScaler(), RIMAugmenter(30, lambda_max=0), net)
    plain = make_pipeline(StandardScaler(), net)
    result = compare(plain, X, y, candidates={"same": same}, cv=3, random_state=0)
    assert result.choice == "same"
    assert_array_equal(result.scores["repeats"], result.scores["same"])
    assert '"repeats" does about as well as "same", so more training steps' in " ".join(
        str(result).split()
    )


def generators():
    return random.getstate(), np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()  # noqa: NPY002


@pytest.mark.slow
def test_a_seed_repeats_a_net_and_leaves_the_generators_as_they_were():
    net, before = classifier(iterator_train__shuffle=True), generators()
    options = {"cv": 2, "scoring": "neg_log_loss", "random_state": 0}
    first = compare(net, X, y, candidates={"itself": net}, **options)
    search = RIMClassifierCV(net, param_grid={"n": [1]}, **options).fit(X, y)
    assert generators() == before
    assert_array_equal(first.scores["itself"], first.scores["no copies"])
    assert first.choice == "no copies"

    results, outputs = search.cv_results_, search.predict_proba(X)
    torch.rand(1)
    again = compare(net, X, y, candidates={"itself": net}, n_jobs=2, **options)
    assert_frame_equal(again.scores, first.scores)
    assert_allclose(search.set_params(n_jobs=2).fit(X, y).predict_proba(X), outputs)
    assert_allclose(
        search.cv_results_["mean_test_score"], results["mean_test_score"], rtol=1e-6
    )


def test_early_stopping_is_warned_of_unless_its_set_is_fixed():
    from skorch.helper import predefined_split

    net = classifier(
        train_split=skorch.dataset.ValidSplit(3), callbacks=[skorch.callbacks.EarlyStopping()]
    )
    with pytest.warns(UserWarning, match="validation, by its train_split") as caught:
        compare(net, X, y, candidates=COPIES, cv=2)
    assert len(caught) == 1
    net.set_params(train_split=predefined_split(skorch.dataset.Dataset(X[:8], y[:8])))
    assert not compare(net, X[8:], y[8:], candidates=COPIES, cv=2).failures


def test_the_search_says_that_it_lowered_the_epochs():
    def rows(model, X, y):
        return sum(model.history[0, "batches", :, "train_batch_size"])

    search = RIMClassifierCV(
        classifier(max_epochs=30), param_grid={"n": [9]}, cv=2, scoring=rows
    )
    assert "max_epochs=3, and not 30" in " ".join(search.fit(X, y).explain().split())


def test_the_batch_size_for_training_decides_the_steps():
    net = classifier(max_epochs=30, batch_size=1000, iterator_train__batch_size=10)
    assert epochs_for(net, 300, 100, 300) == {"max_epochs": 10}
    # SciKeras leaves None to Keras, which takes 32. So 20 series and 60 are 1 and 2 batches.
    assert epochs_for(classifier(max_epochs=30, batch_size=None), 60, 20, 60) == {
        "max_epochs": 15
    }


def augmented_module():
    from sk_rim.torch import RIM

    return torch.nn.Sequential(RIM(), module())


@pytest.mark.parametrize("is_built", [False, True])
def test_a_network_with_our_layer_is_a_candidate_and_no_baseline(is_built):
    settings = classifier().get_params(deep=False)
    settings = {
        name: settings[name] for name in ("criterion", "max_epochs", "train_split", "verbose")
    }
    augmented = skorch.NeuralNetClassifier(
        augmented_module() if is_built else augmented_module, **settings
    )
    with pytest.raises(ValueError, match=r"holds the layer sk_rim\.torch\.RIM"):
        compare(augmented, X, y, cv=2)
    result = compare(classifier(), X, y, candidates={"layer": augmented}, cv=2, random_state=0)
    assert not result.failures
    assert result.scores.notna().all(axis=None)

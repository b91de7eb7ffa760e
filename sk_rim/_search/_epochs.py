"""Give a network the same number of gradient steps, however many copies it is trained on."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.neural_network import MLPClassifier, MLPRegressor

_EPOCH_NAMES = {"epochs", "n_epochs", "num_epochs", "max_epochs"}
# What batch_size="auto" means in MLPClassifier and MLPRegressor.
_MLP_BATCH = 200
# What batch_size=None means in Keras.
_KERAS_BATCH = 32
# SciKeras and skorch have a batch size for training, which comes before the general one.
_BATCH_NAMES = ("fit__batch_size", "iterator_train__batch_size", "batch_size")


def epochs_for(estimator: Any, n_rows: int, n_originals: int, most_rows: int) -> dict[str, int]:
    """Return the parameters that give a network the gradient steps of a plain fit.

    Copies add steps to each epoch, and that alone would make them look good. If one epoch of
    the largest candidate, with ``most_rows``, takes more steps than a plain fit, then every
    candidate gets those steps. An estimator that does not count epochs gets no parameters.
    """
    settings = estimator.get_params()
    changes = {}
    for name, epochs in settings.items():
        path, separator, short_name = name.rpartition("__")
        owner = settings.get(path, estimator)
        is_mlp = isinstance(owner, MLPClassifier | MLPRegressor) and owner.solver != "lbfgs"
        counts_epochs = short_name == "max_iter" if is_mlp else short_name in _EPOCH_NAMES
        if not (counts_epochs and isinstance(epochs, Integral) and int(epochs) > 0):
            continue
        prefix = f"{path}{separator}".removesuffix("fit__")
        given = [settings[prefix + each] for each in _BATCH_NAMES if prefix + each in settings]
        default = _MLP_BATCH if is_mlp else _KERAS_BATCH if None in given else 1
        batch_size = next((int(each) for each in given if isinstance(each, Integral)), default)
        plain_steps = int(epochs) * _count_batches(n_originals, batch_size)
        # Round to whole epochs of the largest candidate, for which rounding matters most.
        longest_epoch = _count_batches(most_rows, batch_size)
        steps = longest_epoch * max(1, round(plain_steps / longest_epoch))
        changes[name] = max(1, round(steps / _count_batches(n_rows, batch_size)))
    return changes


def _count_batches(n_rows: int, batch_size: int) -> int:
    # Some libraries take a batch size of -1 for "all the rows".
    return int(np.ceil(n_rows / batch_size)) if batch_size > 0 else 1

"""Give a neural network the same number of gradient steps on any training set.

Copies add steps to each epoch, and that alone would make them look good.
"""

from numbers import Integral
from typing import Any

from sklearn.neural_network import MLPClassifier

_EPOCH_NAMES = {"epochs", "n_epochs", "num_epochs", "max_epochs"}
_MLP_BATCH = 200  # what batch_size="auto" means there


def epochs_for(estimator: Any, n_rows: int, n_originals: int, most_rows: int) -> dict[str, int]:
    """Return the parameters that make ``n_rows`` take the steps that the originals would.

    If one epoch of ``most_rows`` takes more, that is what all get. Estimators that do not
    count epochs get no parameters.
    """
    settings, changes = estimator.get_params(), {}
    for name, epochs in settings.items():
        path, separator, short = name.rpartition("__")
        owner = settings.get(path, estimator)
        perceptron = isinstance(owner, MLPClassifier) and owner.solver != "lbfgs"
        counts_epochs = short == "max_iter" if perceptron else short in _EPOCH_NAMES
        if not (counts_epochs and isinstance(epochs, Integral) and int(epochs) > 0):
            continue
        batch: Any = settings.get(f"{path}{separator}batch_size")
        if not isinstance(batch, Integral):
            batch = _MLP_BATCH if perceptron else 1
        own, plain, most = (
            -(rows // -batch) if batch > 0 else 1 for rows in (n_rows, n_originals, most_rows)
        )
        # Whole epochs of the largest set, where rounding would matter most.
        steps = most * max(1, round(int(epochs) * plain / most))
        changes[name] = max(1, round(steps / own))
    return changes

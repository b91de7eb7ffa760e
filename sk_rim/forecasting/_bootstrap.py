"""Copies of a series as a panel, for bagging."""

from typing import Any, ClassVar

import pandas as pd
from sktime.transformations.base import BaseTransformer

from sk_rim._compat._sklearn import validate_parameter_constraints
from sk_rim._containers._recording import check_time_index, copy_frame
from sk_rim._recipe import (
    COUNT,
    RandomStateLike,
    check_recipe,
    document_lambda,
    lambda_parameters,
)


@document_lambda
class RIMBootstrapTransformer(BaseTransformer):
    """Turn a series into a panel of itself and ``n`` copies, for ``BaggingForecaster``.

    The instances are named as sktime's bootstrap transformers name theirs:
    ``"actual"``, then ``"synthetic_0"`` and so on. Columns that are not numbers are
    carried unchanged. The spread of the bagged forecasts is far too narrow to serve
    as a :ref:`prediction interval <bagging>`.

    Parameters
    ----------
    n : int, default=5
        The number of copies.
    {lambda_parameters}
    {random_state}

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_rim.forecasting import RIMBootstrapTransformer
    >>> panel = RIMBootstrapTransformer(n=2, random_state=0).fit_transform(load_airline())
    >>> list(panel.index.unique("series_id"))
    ['actual', 'synthetic_0', 'synthetic_1']
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sk-rim developers",
        "maintainers": "sk-rim developers",
        "scitype:transform-input": "Series",
        "scitype:transform-output": "Panel",
        "scitype:instancewise": True,
        "X_inner_mtype": "pd.DataFrame",
        "y_inner_mtype": "None",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
        "fit_is_empty": True,
        "transform-returns-same-time-index": False,
    }

    def __init__(
        self,
        n: int = 5,
        *,
        alpha: float = 1.0,
        beta: float = 1.0,
        distribution: Any = None,
        lambda_max: float = 1.0,
        share_channels: bool = True,
        random_state: RandomStateLike = None,
    ) -> None:
        self.n = n
        self.alpha = alpha
        self.beta = beta
        self.distribution = distribution
        self.lambda_max = lambda_max
        self.share_channels = share_channels
        self.random_state = random_state
        super().__init__()

    def _transform(self, X: pd.DataFrame, y: None = None) -> pd.DataFrame:
        name = type(self).__name__
        validate_parameter_constraints({"n": COUNT}, {"n": self.n}, name)
        recipe = check_recipe(lambda_parameters(self), name)
        check_time_index(X.index, "X")
        paths = copy_frame(X, self.n, recipe.seeded(self.random_state))
        ids = ["actual", *(f"synthetic_{number}" for number in range(self.n))]
        # concat's own keys would lose the frequency of the time level.
        index = pd.MultiIndex.from_product([ids, X.index], names=["series_id", X.index.name])
        return pd.concat(paths).set_axis(index.set_levels(X.index, level=1))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's estimator checks use."""
        return [{"random_state": 0}, {"n": 2, "alpha": 2, "lambda_max": 0.5, "random_state": 1}]

"""The public transformer."""

from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from sk_rim._augmenter import RIMAugmenter
from sk_rim._compat._sklearn import Interval, check_feature_names_in
from sk_rim._containers._padded import Padded
from sk_rim._engine._blocks import count_threads, map_in_threads
from sk_rim._evaluation._series import check_channel_names, header_of, read_series
from sk_rim._features._channels import Encoding, Standardiser
from sk_rim._features._kernels import Kernels
from sk_rim._features._representations import REPRESENTATIONS, Windows, share_kernels
from sk_rim._settings import RandomStateLike, draw_seed
from sk_rim._settings._channels import by_position

# The statistics of the representations, and the thresholds, come from a sample of the series.
_SAMPLE_VALUES, _FEWEST_SERIES, _MOST_SERIES = 2**17, 32, 512
# The compiled loop takes so many series at a time.
_BLOCK = 32


class RocketFeatures(TransformerMixin, BaseEstimator):
    """Random convolutional features of several representations of each time series.

    As in ROCKET [1]_, each kernel has random weights and a random dilation, and its output is
    pooled into two features: the proportion of positive values (PPV), and either the maximum
    or a second PPV. As in MiniRocket [2]_, the biases are quantiles of the outputs on the
    training set. The kernels are shared out among representations that show shape, level,
    amplitude and spectrum; :ref:`default-model` lists them. Series that are aligned in time
    get more kernels in the time domain, some of which pool over only a part of the window.

    Follow it with a ``StandardScaler`` and a linear model, as the default model of
    :class:`RIMClassifierCV` and :class:`RIMRegressorCV` does. It does not read ``y``.

    .. versionadded:: 0.7.0

    Parameters
    ----------
    n_kernels : int, default=5000
        The number of kernels. There are twice as many features.
    vector_features : list of list of int or str, default=None
        One list of channels for each device, read in threes as the x, y and z of each vector.
        The norm of each vector, which no rotation changes, is one of the representations.
    categorical_features : "auto", array-like of int, str or bool, or None, default="auto"
        The channels of categories. Each value, up to 32 in a channel, becomes an indicator
        channel. ``"auto"`` is the columns of category, text or boolean type. In a table with
        one series in each row, these are columns that are not time steps, and are not used.
    circular_features : dict, default=None
        The period of each channel of angles, as in ``{"wind": 360}``. Such a channel becomes
        its cosine and its sine.
    time_axis : int, default=None
        The axis of time, as for :class:`RIMAugmenter`.
    n_jobs : int, default=None
        The number of threads; -1 is one per core. It never changes the result.
    random_state : int, RandomState, Generator or None, default=None
        Decides the kernels.

    Attributes
    ----------
    n_steps_ : int
        The median length in ``fit``. Every series is resampled to it.
    kernel_counts_ : dict
        The number of kernels of each representation.
    n_features_in_ : int
        The length of the second axis of ``X``, if it is rectangular.
    feature_names_in_ : ndarray of str
        The column names of a table with one series in each row, if it has string ones.

    See Also
    --------
    RIMClassifierCV : These features and a ridge, with data augmentation.

    Notes
    -----
    Each channel is standardised over the training set, so its unit and offset do not matter,
    as long as the three axes of a vector share a unit. A channel that was constant in ``fit``
    is ignored. NaN at the end of a series is padding, other gaps are interpolated linearly,
    and a channel that is wholly missing gets its mean. Nothing is learnt in ``transform``.

    References
    ----------
    .. [1] A. Dempster, F. Petitjean and G. I. Webb, "ROCKET: exceptionally fast and accurate
       time series classification using random convolutional kernels", 2020.
    .. [2] A. Dempster, D. F. Schmidt and G. I. Webb, "MINIROCKET: A Very Fast (Almost)
       Deterministic Transform for Time Series Classification", 2021.

    Examples
    --------
    >>> from sktime.datasets import load_basic_motions
    >>> from sk_rim import RocketFeatures
    >>> X, _ = load_basic_motions(split="train", return_type="numpy3D")
    >>> transformer = RocketFeatures(100, random_state=0)
    >>> transformer.fit_transform(X).shape
    (40, 200)
    >>> transformer.get_feature_names_out()[0]
    'normalised_0_ppv'
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "n_kernels": [Interval(Integral, 1, None, closed="left")],
        **{
            name: RIMAugmenter._parameter_constraints[name]
            for name in (
                "vector_features",
                "categorical_features",
                "circular_features",
                "time_axis",
                "n_jobs",
                "random_state",
            )
        },
    }

    def __init__(
        self,
        n_kernels: int = 5000,
        *,
        vector_features: Any = None,
        categorical_features: Any = "auto",
        circular_features: Any = None,
        time_axis: int | None = None,
        n_jobs: int | None = None,
        random_state: RandomStateLike = None,
    ) -> None:
        self.n_kernels = n_kernels
        self.vector_features = vector_features
        self.categorical_features = categorical_features
        self.circular_features = circular_features
        self.time_axis = time_axis
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the scale of each channel, and draw the kernels.

        Parameters
        ----------
        X : array-like or panel
            The series, in any :ref:`container <containers>`.
        y : None
            Ignored.

        Returns
        -------
        RocketFeatures
            This transformer.
        """
        self._validate_params()
        data = read_series(X, vars(self))
        settings = RIMAugmenter(vector_features=self.vector_features).get_params()
        devices = by_position(settings, data)["vector_features"] or []
        encoding = Encoding.learn(data)
        validate_data(self, header_of(X, data), skip_check_array=True)
        self._vectors = np.array([each for device in devices for each in device], int).reshape(
            -1, 3
        )
        self._encoding, self.n_steps_ = encoding, encoding.n_steps
        self._flat, self._n_channels = data.flat, data.values.shape[1]
        self._channels, self._categories = data.channels, data.categories

        rng = np.random.default_rng(draw_seed(self.random_state))
        count = np.clip(_SAMPLE_VALUES // data.values[0].size, _FEWEST_SERIES, _MOST_SERIES)
        values = encoding.apply(data.values)
        self._of_values = Standardiser.learn(values)
        sample = values[np.sort(rng.permutation(len(values))[:count])]
        self._of_norms = Standardiser.learn(self._norms(sample)) if devices else None
        self._mean_series = self._standardise(sample).mean(axis=0)
        windows = self._windows(sample)

        self.kernel_counts_ = share_kernels(self.n_kernels, windows.alignment)
        self._stages = {}
        for name, n_kernels in self.kernel_counts_.items():
            representation = REPRESENTATIONS[name]
            raw = representation.compute(windows)
            # The values have a standard deviation of 1, so far less than that is rounding.
            standardiser = Standardiser.learn(raw, least_std=1e-8)
            tamed = _tame(raw, standardiser, representation.gain)
            channels = standardiser.varying if standardiser.varying.size else np.zeros(1, int)
            kernels = Kernels.draw(
                n_kernels, tamed, channels, representation, windows.alignment, rng
            )
            self._stages[name] = standardiser, representation.gain, kernels
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the features of each series.

        Parameters
        ----------
        X : array-like or panel
            Series with the channels that ``fit`` saw, of any length.

        Returns
        -------
        ndarray of shape (instances, 2 * n_kernels)
            The features, as float32.
        """
        check_is_fitted(self, "_stages")
        data = self._read_again(X)
        features = np.empty(
            (len(data.values), 2 * sum(self.kernel_counts_.values())), np.float32
        )

        def write(first: int) -> None:
            windows = self._windows(self._encoding.apply(data.values[first : first + _BLOCK]))
            parts = [
                kernels.apply(_tame(REPRESENTATIONS[name].compute(windows), standardiser, gain))
                for name, (standardiser, gain, kernels) in self._stages.items()
            ]
            np.concatenate(parts, axis=1, out=features[first : first + _BLOCK])

        map_in_threads(write, range(0, len(features), _BLOCK), count_threads(self.n_jobs))
        return features

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name each feature by its representation, its kernel and its pooling.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the names that ``fit`` saw.

        Returns
        -------
        ndarray of str
            Names such as ``"spectrum_12_max"``.
        """
        check_is_fitted(self, "_stages")
        check_feature_names_in(self, input_features, generate_names=False)
        stages = self._stages.items()
        names = [
            f"{name}_{each}" for name, (*_, kernels) in stages for each in kernels.poolings()
        ]
        return np.array(names, object)

    def _read_again(self, X: Any) -> Padded:
        data = read_series(X, vars(self), self._categories)
        if self._flat and data.flat:
            validate_data(self, header_of(X, data), reset=False, skip_check_array=True)
        if data.values.shape[1] != self._n_channels:
            raise ValueError(
                f"X has {data.values.shape[1]} channels, but RocketFeatures was fitted on "
                f"{self._n_channels}."
            )
        check_channel_names(self._channels, data.channels)
        return data

    def _norms(self, values: np.ndarray) -> np.ndarray:
        return np.hypot.reduce(values[:, self._vectors], axis=2)

    def _standardise(self, values: np.ndarray) -> np.ndarray:
        varying = self._of_values.varying
        return self._of_values.apply(values).take(varying if varying.size else [0], axis=1)

    def _windows(self, values: np.ndarray) -> Windows:
        norms = None if self._of_norms is None else self._of_norms.apply(self._norms(values))
        return Windows(self._standardise(values), norms, self._mean_series)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


def _tame(values: np.ndarray, standardiser: Standardiser, gain: float) -> np.ndarray:
    """Standardise a representation, and shrink its tails."""
    tamed = (values - standardiser.means).astype(np.float32)
    tamed *= (gain / standardiser.stds).astype(np.float32)
    # This is arcsinh, for which NumPy has no vector code on most processors.
    return np.copysign(np.log(abs(tamed) + np.sqrt(tamed * tamed + 1)), tamed)

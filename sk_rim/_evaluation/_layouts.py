"""Hand series to an estimator in the layout that its library expects, in fit and in predict.

A part of an estimator that gets the series themselves is called a reader here. It is named by
its library, such as "sktime", or it takes a table, or it takes any shape.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from imblearn import FunctionSampler
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.pipeline import FeatureUnion
from sklearn.preprocessing import FunctionTransformer

from sk_rim._containers._padded import Padded
from sk_rim._evaluation._parts import comes_from, parts_of
from sk_rim._evaluation._series import check_channel_names, read_series

_TABLE_LIBRARIES = {"sklearn", "imblearn", "xgboost", "lightgbm", "catboost"}
_TABLE_MODULES = (
    "sktime.classification.sklearn.",
    "aeon.base._estimators.sklearn.",
    "aeon.classification.sklearn._continuous_interval_tree",
)
_TABLE = "table"
_ANY_SHAPE = "any shape"
# RocketFeatures, which reads any container.
_OURS = "sk_rim"
# A sampler that returns the layout that it was given, so that the next step is the reader.
_PASSES_ON = "passes on"


@dataclass(frozen=True)
class Layout:
    """What the estimator was given in ``fit``, and so must be given in ``predict``."""

    reader: str
    #: True if each series is an item of a list, as series of unequal length must be.
    listed: bool
    flat: bool
    channels_last: bool
    #: The names of a flat table's columns, or of the channels of listed frames.
    columns: Any

    @classmethod
    def choose(cls, estimator: Any, data: Padded, y: np.ndarray) -> Self:
        """Return the layout in which this estimator reads this training set."""
        readers = find_readers(estimator, partial(_takes_panel, data, y))
        if _TABLE in readers and set(readers) != {_TABLE} and data.values.shape[1] > 1:
            warnings.warn(
                "Some parts of the estimator take only tables, so all of its parts get X "
                "flattened, with the channels end to end. To give the others (series, "
                "channels, time), start each part that takes a table with a "
                "FunctionTransformer that flattens.",
                stacklevel=4,
            )
        names = data.channels or []
        named = readers[0] in ("sktime", _OURS) and _names_a_channel(estimator, names)
        layout = cls.of_readers(readers, data, named)
        if layout.reader == _OURS:  # It has an axis of time of its own.
            axis = next(filter(_is_our_transformer, parts_of(estimator))).time_axis
            layout = replace(layout, channels_last=axis in (1, -2) and not layout.flat)
        # A few estimators of these libraries take a list of anything, so try before refusing.
        is_doubtful = data.ragged and layout.reader == _TABLE
        if is_doubtful and not _can_read(estimator, layout.present(data.values, data), y):
            raise ValueError(
                f"The series of X have {data.lengths.min()} to {data.lengths.max()} steps, but "
                f"{type(estimator).__name__} takes a table. Cut or pad them to one length, or "
                "start a pipeline with a FunctionTransformer that makes features of each."
            )
        return layout

    @classmethod
    def of_readers(cls, readers: list[str], data: Padded, named: bool = False) -> Self:
        """Return the layout for these readers. ``named`` channels must come as frames."""
        reader = _TABLE if _TABLE in readers else readers[0]
        if named or data.ragged:
            return cls(reader, True, False, False, data.channels if named else None)
        own_axes = reader not in ("sktime", "aeon")
        flat = reader == _TABLE or (data.flat and reader != "aeon")
        columns = data.columns if own_axes else None
        return cls(reader, False, flat, own_axes and data.channels_last, columns)

    @classmethod
    def of_table(cls) -> Self:
        """Return the layout with one row for each series, and its channels end to end."""
        return cls(_TABLE, False, True, False, None)

    def present(self, values: np.ndarray, data: Padded, sources: Any = slice(None)) -> Any:
        """Lay out (series, channels, time) values, made from these rows of ``data``."""
        lengths = data.lengths[sources]
        if np.ptp(lengths) and self.reader == _TABLE and not self.listed:
            raise ValueError(
                f"The series of X have {lengths.min()} to {lengths.max()} steps, but the "
                "estimator was fitted on a table. Cut or pad them to the length in fit."
            )
        if self.listed or np.ptp(lengths):
            series = [x[:, :n] for x, n in zip(values, lengths, strict=True)]
            if self.reader == "aeon":
                return series
            names = self.columns if self.listed else None
            if self.reader == _OURS and names is None:  # Arrays are far faster than frames.
                return [x.T if self.channels_last else x for x in series]
            return [pd.DataFrame(x.T, columns=names) for x in series]
        values = values[..., : lengths[0]]
        if not self.flat:
            return values.transpose(0, 2, 1) if self.channels_last else values
        table = values.reshape(len(values), -1)
        # sktime would take a pass-through column for one more time step.
        if data.pass_through is not None and self.reader != "sktime":
            return self._with_pass_through(table, data.pass_through.iloc[sources])
        named = self.columns is not None and len(self.columns) == table.shape[1]
        return pd.DataFrame(table, columns=self.columns) if named else table

    def _with_pass_through(self, steps: np.ndarray, others: pd.DataFrame) -> Any:
        """Put the pass-through columns back in their places among the time steps."""
        positions = np.setdiff1d(np.arange(steps.shape[1] + others.shape[1]), others.columns)
        parts = [pd.DataFrame(steps, columns=positions), others.reset_index(drop=True)]
        table = pd.concat(parts, axis=1).sort_index(axis=1)
        return (
            table.to_numpy() if self.columns is None else table.set_axis(self.columns, axis=1)
        )


class LayoutAdapter(BaseEstimator):
    """A step of a pipeline that gives the next step the series in its ``layout``.

    It reads any container. With ``n_channels``, it reads a table of channels end to end.
    """

    def __init__(
        self,
        layout: Layout,
        time_axis: int | None = None,
        categorical_features: Any = "auto",
        n_channels: int | None = None,
    ) -> None:
        self.layout = layout
        self.time_axis = time_axis
        self.categorical_features = categorical_features
        self.n_channels = n_channels

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the names of the channels, and the numbers of any categories."""
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Do as ``fit`` and ``transform`` do, but read ``X`` only once."""
        data = self._read(X, None)
        self.channels_, self.categories_ = data.channels, data.categories
        return self.layout.present(data.values, data)

    def transform(self, X: Any) -> Any:
        """Return the series in the layout."""
        data = self._read(X, self.categories_)
        check_channel_names(self.channels_, data.channels)
        return self.layout.present(data.values, data)

    def _read(self, X: Any, categories: Any) -> Padded:
        if self.n_channels:
            return Padded.read(np.reshape(X, (len(X), self.n_channels, -1)), time_axis=-1)
        return read_series(X, vars(self), categories)


def takes_only_tables(estimator: Any) -> bool:
    """Say if the estimator reads a row of numbers for each series."""
    return _TABLE in find_readers(estimator, lambda _: True)


def _takes_panel(data: Padded, y: np.ndarray, part: Any) -> bool:
    """Try a part on the panel, if its type does not say which shape it takes."""
    if data.flat or data.ragged:
        return True
    panel = data.values.transpose(0, 2, 1) if data.channels_last else data.values
    if not isinstance(part, FeatureUnion | FunctionSampler):
        return _can_read(part, panel, y)
    try:
        if isinstance(part, FunctionSampler):
            clone(part).fit_resample(panel.copy(), y)
            return True
        shape = clone(part).fit_transform(panel.copy(), y).shape
    except (ValueError, TypeError, IndexError):
        return False
    return len(shape) == 2 and shape[0] == len(y)


def _can_read(part: Any, panel: Any, y: np.ndarray) -> bool:
    """Say if what looks like an estimator of tables makes its own table from the panel."""
    try:
        with warnings.catch_warnings(action="ignore"):
            model = clone(part)
            model.fit(panel.copy(), y)
            if hasattr(model, "predict"):
                model.predict(panel[:2].copy())
    except Exception:  # Each library has its own error. One with another cause comes again.
        return False
    return True


def find_readers(estimator: Any, takes_panel: Callable[[Any], bool]) -> list[str]:
    """Name each reader of ``estimator``. There are several if its parts work side by side."""
    # Both libraries also have estimators of tables, such as a rotation forest.
    if comes_from(estimator, _TABLE_MODULES):
        return [_TABLE]
    for library in ("sktime", "aeon"):
        if comes_from(estimator, f"{library}."):
            return [library]
    if isinstance(estimator, FunctionTransformer | DummyClassifier | DummyRegressor):
        return [_TABLE if getattr(estimator, "validate", False) else _ANY_SHAPE]
    if isinstance(estimator, FunctionSampler):
        return [_PASSES_ON if not estimator.validate and takes_panel(estimator) else _TABLE]
    # The library that defines fit is the one whose conventions apply.
    classes = type(estimator).__mro__
    libraries = [each.__module__.partition(".")[0] for each in classes if "fit" in vars(each)]
    library = libraries[0] if libraries else ""
    if library == "sk_rim":
        return [_OURS if _is_our_transformer(estimator) else _PASSES_ON]
    # A subclass with its own fit reads what its parent does, unless it can read the panel.
    if library not in _TABLE_LIBRARIES and (
        _TABLE_LIBRARIES.isdisjoint(libraries) or takes_panel(estimator)
    ):
        return [library]

    side_by_side = getattr(estimator, "transformer_list", getattr(estimator, "estimators", []))
    if parts := [part for _, part in side_by_side if part not in ("drop", None)]:
        readers = []
        for part in parts:
            readers += find_readers(part, takes_panel) if hasattr(part, "fit") else [_TABLE]
        in_doubt = isinstance(estimator, FeatureUnion) and _TABLE not in readers
        return [*readers, _TABLE] if in_doubt and not takes_panel(estimator) else readers

    # In a pipeline or a wrapper, the first part that does not pass the layout on decides.
    in_turn = [step for _, step in getattr(estimator, "steps", [])]
    in_turn.append(getattr(estimator, "estimator", None))
    found = (find_readers(part, takes_panel) for part in in_turn if hasattr(part, "fit"))
    return next((readers for readers in found if readers != [_PASSES_ON]), [_TABLE])


def _is_our_transformer(part: Any) -> bool:
    return comes_from(part, "sk_rim._features.")


def _names_a_channel(setting: Any, channels: list[Any]) -> bool:
    """Say if an estimator picks channels by name, and so needs frames, which are slow."""
    if isinstance(setting, str):
        return setting in channels
    if isinstance(setting, slice):
        setting = [setting.start, setting.stop]
    elif isinstance(setting, dict):
        setting = [*setting, *setting.values()]
    elif hasattr(setting, "get_params") and not isinstance(setting, type):
        setting = list(setting.get_params(deep=False).values())
    elif isinstance(setting, pd.Index | np.ndarray):
        setting = setting.tolist()
    listed = isinstance(setting, list | tuple)
    return listed and any(_names_a_channel(each, channels) for each in setting)

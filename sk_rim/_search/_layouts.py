"""Hand series to an estimator in the layout that its library expects."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import FeatureUnion
from sklearn.preprocessing import FunctionTransformer

from sk_rim._containers._padded import Padded

_TABLE_LIBRARIES = {"sklearn", "imblearn", "xgboost", "lightgbm", "catboost"}
_TABLE, _ANY_SHAPE = "table", "any shape"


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
        readers = _readers(estimator, partial(_turns_panel_into_table, data, y))
        if _TABLE in readers and set(readers) != {_TABLE} and data.values.shape[1] > 1:
            warnings.warn(
                "Some parts of the estimator take only tables, so all of its parts get X "
                "flattened, with the channels end to end. To give the others (series, "
                "channels, time), start each part that takes a table with a "
                "FunctionTransformer that flattens.",
                stacklevel=4,
            )
        named = readers[0] == "sktime" and _names_a_channel(estimator, data.channels or [])
        return cls._for(readers, data, named)

    @classmethod
    def as_released(cls, estimator: Any, data: Padded) -> Self:
        """Return the layout for a search that 0.2.0 fitted, which flattened for any union."""
        return cls._for(_readers(estimator, lambda _: False), data, named=False)

    @classmethod
    def _for(cls, readers: list[str], data: Padded, named: bool) -> Self:
        reader = _TABLE if _TABLE in readers else readers[0]
        if named or data.ragged:
            return cls(reader, True, False, False, data.channels if named else None)
        own_axes = reader not in ("sktime", "aeon")
        flat = reader == _TABLE or (data.flat and reader != "aeon")
        columns = data.columns if own_axes else None
        return cls(reader, False, flat, own_axes and data.channels_last, columns)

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
            return [pd.DataFrame(x.T, columns=names) for x in series]
        values = values[..., : lengths[0]]
        if not self.flat:
            return values.transpose(0, 2, 1) if self.channels_last else values
        table = values.reshape(len(values), -1)
        if data.carried is not None and self.reader != "sktime":  # to which all are steps
            return self._with_carried(table, data.carried.iloc[sources])
        named = self.columns is not None and len(self.columns) == table.shape[1]
        return pd.DataFrame(table, columns=self.columns) if named else table

    def _with_carried(self, steps: np.ndarray, carried: pd.DataFrame) -> Any:
        positions = np.setdiff1d(np.arange(steps.shape[1] + carried.shape[1]), carried.columns)
        parts = [pd.DataFrame(steps, columns=positions), carried.reset_index(drop=True)]
        table = pd.concat(parts, axis=1).sort_index(axis=1)
        return (
            table.to_numpy() if self.columns is None else table.set_axis(self.columns, axis=1)
        )


def takes_only_tables(estimator: Any) -> bool:
    """Say if the estimator reads a row of numbers for each series."""
    return _TABLE in _readers(estimator, lambda _: True)


def _turns_panel_into_table(data: Padded, y: np.ndarray, union: FeatureUnion) -> bool:
    """Try a union on the series, as its parts' types do not say which shape they take."""
    if data.flat or data.ragged:
        return True
    panel = data.values.transpose(0, 2, 1) if data.channels_last else data.values
    try:
        shape = clone(union).fit_transform(panel.copy(), y).shape
    except (ValueError, TypeError, IndexError):  # it gets a table, with a warning
        return False
    return len(shape) == 2 and shape[0] == len(y)


def _readers(estimator: Any, takes_panel: Callable[[FeatureUnion], bool]) -> list[str]:
    """Name the library of each part of ``estimator`` that reads the series themselves."""
    kinds = type(estimator).__mro__
    for library in ("sktime", "aeon"):
        if any(kind.__module__.startswith(f"{library}.") for kind in kinds):
            return [library]
    if isinstance(estimator, FunctionTransformer | DummyClassifier):
        return [_TABLE if getattr(estimator, "validate", False) else _ANY_SHAPE]
    library = next((k.__module__.partition(".")[0] for k in kinds if "fit" in vars(k)), "")
    if library not in _TABLE_LIBRARIES:
        return [library]
    side_by_side = getattr(estimator, "transformer_list", getattr(estimator, "estimators", []))
    if parts := [part for _, part in side_by_side if part not in ("drop", None)]:
        found = (
            _readers(part, takes_panel) if hasattr(part, "fit") else [_TABLE] for part in parts
        )
        readers = [reader for each in found for reader in each]
        in_doubt = isinstance(estimator, FeatureUnion) and _TABLE not in readers
        return [*readers, _TABLE] if in_doubt and not takes_panel(estimator) else readers
    in_turn = [step for _, step in getattr(estimator, "steps", [])]
    in_turn.append(getattr(estimator, "estimator", None))
    found = (_readers(part, takes_panel) for part in in_turn if hasattr(part, "fit"))
    # A sampler of ours passes any layout on.
    return next((readers for readers in found if readers != ["sk_rim"]), [_TABLE])


def _names_a_channel(setting: Any, channels: list[Any]) -> bool:
    """Say if an estimator picks channels by name. Only then are slow frames worth it."""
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

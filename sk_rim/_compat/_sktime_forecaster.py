"""Keep sktime's arithmetic on horizons away from indexes that it gets wrong.

To see if a horizon lies ahead, sktime turns its times into periods. That drops the
time zone, and fails at a change of the clocks, on business days, and on any index
that states no frequency.
"""

from typing import Any

import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon


class ComparesHorizonsByTime(BaseForecaster):
    """A forecaster of the future only, which compares a horizon with its cutoff directly."""

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        if fh is not None:
            fh = _without_frequency(fh)
        self.set_tags(**{"capability:insample": True})
        try:
            fh = super()._check_fh(fh, pred_int)
        finally:
            self.set_tags(**{"capability:insample": False})
        if fh is not None:
            check_ahead(fh, self.cutoff)
        return fh


def check_ahead(fh: ForecastingHorizon, cutoff: pd.Index) -> None:
    """Refuse a horizon that does not lie wholly after the one time in ``cutoff``."""
    first = fh.to_pandas()[0]
    try:
        if not fh.is_relative:
            is_ahead = first > cutoff[0]
        elif isinstance(first, pd.Timedelta | pd.offsets.BaseOffset):
            is_ahead = cutoff[0] + first > cutoff[0]
        else:
            is_ahead = first > 0
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"fh holds {first!r}, which does not fit the index of y, of {cutoff.dtype}. Give "
            "numbers of steps, or times of that kind."
        ) from error
    if not is_ahead:
        raise NotImplementedError(
            f"The forecaster cannot make in-sample predictions, but fh asks for {first}, "
            f"and the history reaches {cutoff[0]}."
        )


def _without_frequency(fh: Any) -> Any:
    """Drop a frequency that sktime would hold against the one it guesses from an update."""
    if isinstance(fh, pd.DatetimeIndex):
        return pd.DatetimeIndex(fh, freq=None)
    if isinstance(fh, ForecastingHorizon):
        return ForecastingHorizon(_without_frequency(fh.to_pandas()), fh.is_relative)
    return fh

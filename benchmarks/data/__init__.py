"""Readers for the public data sets that the benchmarks use."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data._numbers import to_numbers
from benchmarks.data._tables import DataError, read_cells, read_text, require, to_times

ARCHIVE = "the UCR and UEA archives, https://www.timeseriesclassification.com"
AIR_QUALITY = "the UCI Machine Learning Repository, data set 360 (Air Quality)"
INDOOR = "the UCI Machine Learning Repository (Indoor User Movement Prediction from RSS data)"
STOCKS = "any source of daily prices in Yahoo Finance's CSV layout"
AIR_COLUMNS = [
    "CO(GT)", "PT08.S1(CO)", "C6H6(GT)", "PT08.S2(NMHC)", "NOx(GT)", "PT08.S3(NOx)",
    "NO2(GT)", "PT08.S4(NO2)", "PT08.S5(O3)", "T", "RH", "AH",
]  # fmt: skip
OHLCV = ["Open", "High", "Low", "Close", "Volume"]

Labelled = tuple[np.ndarray, np.ndarray]


def read_archive(data: Path, name: str, split: str) -> Labelled:
    """Read the TRAIN or TEST split of a set in ``uea/`` or ``ucr/`` as a 3-D array."""
    if (data / "uea" / name).is_dir():
        return _read_ts(data / "uea" / name / f"{name}_{split}.ts")
    path = data / "ucr" / name / f"{name}_{split}.tsv"
    table = to_numbers(read_cells(path, ARCHIVE), path, alike=True)
    if table.shape[1] < 2 or (table[:, 0] % 1 != 0).any():
        raise DataError(f"{path}: each line must hold a whole-number label, then a series.")
    return table[:, None, 1:], table[:, 0].astype(int)


def _read_ts(path: Path) -> Labelled:
    # sktime's reader knows no byte-order marks, and reads these files far slower.
    lines = [line.strip() for line in read_text(path, ARCHIVE).splitlines()]
    rows = [line.split(":") for line in lines if line and line[0] not in "#%@"]
    try:
        X = np.array([[channel.split(",") for channel in row[:-1]] for row in rows], float)
    except ValueError as error:
        raise DataError(f"{path} is not a complete, equal-length .ts file: {error}") from None
    if X.ndim != 3:
        raise DataError(f"{path} holds no series. Get it from {ARCHIVE}.")
    return X, np.array([row[-1].strip() for row in rows])


def archive_names(data: Path) -> list[str]:
    """List the sets in ``ucr/``, then those in ``uea/``."""
    require(data / "ucr", ARCHIVE)
    folders = [*sorted(data.glob("ucr/*")), *sorted(data.glob("uea/*"))]
    return [folder.name for folder in folders if folder.is_dir()]


def read_air_quality(data: Path) -> pd.DataFrame:
    """Read the hourly rows, with NaN for gaps; NMHC is left out, as it is mostly gaps."""
    path = data / "AirQualityUCI.csv"
    cells = read_cells(path, AIR_QUALITY, ["Date", *AIR_COLUMNS])
    if not to_times(cells["Date"], path).is_monotonic_increasing:
        raise DataError(f"{path} runs backward in time. Put the oldest row first.")
    values = to_numbers(cells[AIR_COLUMNS], path)
    return pd.DataFrame(np.where(values == -200, np.nan, values), columns=AIR_COLUMNS)


def read_indoor(data: Path) -> tuple[list[np.ndarray], np.ndarray]:
    """Read the sequences, each (4, time), and their labels."""
    folder = data / "indoor_movement" / "dataset"
    targets = _read_complete(
        folder / "MovementAAL_target.csv", INDOOR, ["sequence_ID", "class_label"]
    )
    anchors = [f"RSS_anchor{i}" for i in range(1, 5)]
    series = [
        _read_complete(folder / f"MovementAAL_RSS_{number:.0f}.csv", INDOOR, anchors).T
        for number in targets[:, 0]
    ]
    return series, targets[:, 1].astype(int)


def read_stock(data: Path, ticker: str) -> pd.DataFrame:
    """Read daily open, high, low, close and volume, oldest first."""
    path = data / "stocks" / f"{ticker}.csv"
    cells = read_cells(path, STOCKS, ["Date", *OHLCV])
    days = to_times(cells["Date"], path)
    if days.has_duplicates:
        raise DataError(f"{path} lists {days[days.duplicated()][0].date()} twice.")
    return pd.DataFrame(_complete_numbers(cells[OHLCV], path), days, OHLCV).sort_index()


def _read_complete(path: Path, source: str, columns: list[str]) -> np.ndarray:
    return _complete_numbers(read_cells(path, source, columns), path)


def _complete_numbers(cells: pd.DataFrame, path: Path) -> np.ndarray:
    values = to_numbers(cells, path)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise DataError(f"{path}, line {cells.index[row]}: {cells.columns[column]} is missing.")
    return values

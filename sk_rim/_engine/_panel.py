"""The forms in which series reach the engine: a panel, and flat blocks of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np


@dataclass(frozen=True)
class Panel:
    """Series that can be laid end to end in one flat array.

    ``series`` is a 3-D array, or an object array of 2-D arrays if their lengths
    differ. Each series is (channels, time), or (time, channels) if
    ``channels_last``, and ``sizes`` counts its values. The data is the caller's:
    it is converted to ``dtype`` only a block at a time.
    """

    series: np.ndarray
    sizes: np.ndarray
    n_channels: int
    channels_last: bool
    dtype: np.dtype

    @classmethod
    def from_array(cls, values: np.ndarray, channels_last: bool) -> "Panel":
        """Wrap a 3-D array."""
        sizes = np.broadcast_to(values.shape[1] * values.shape[2], len(values))
        n_channels = values.shape[2 if channels_last else 1]
        return cls(values, sizes, n_channels, channels_last, float_dtype(values.dtype))

    @classmethod
    def from_list(cls, items: Sequence[np.ndarray], channels_last: bool) -> "Panel":
        """Wrap 2-D arrays whose lengths may differ."""
        axis = int(channels_last)
        n_channels = items[0].shape[axis]
        for number, item in enumerate(items):
            if item.size == 0:
                raise ValueError(
                    f"Series {number} of X is empty. Each series needs at least one "
                    "channel and one time step."
                )
            if item.shape[axis] != n_channels:
                raise ValueError(
                    f"Series {number} of X has {item.shape[axis]} channels, but "
                    f"series 0 has {n_channels}. Only lengths may differ; for arrays "
                    "of (time, channels), pass time_axis=1."
                )
        dtype = np.result_type(*map(float_dtype, {item.dtype for item in items}))
        sizes = np.array([item.size for item in items])
        return cls(object_array(items), sizes, n_channels, channels_last, dtype)

    def __len__(self) -> int:
        return len(self.series)

    def flat(self, rows: slice | np.ndarray) -> np.ndarray:
        """Lay the chosen series end to end, read-only, copying only if needed."""
        chosen = self.series[rows]
        if chosen.ndim == 1:
            chosen = np.concatenate(list(chosen), axis=None, dtype=self.dtype)
        flat = np.require(chosen, self.dtype, ["C", "A", "E"]).reshape(-1)
        flat.flags.writeable = False
        return flat

    def take(self, rows: np.ndarray) -> "Panel":
        """Return a panel of the chosen series."""
        return replace(self, series=self.series[rows], sizes=self.sizes[rows])

    def padded(self, longest: int | None = None) -> np.ndarray:
        """Return a new (series, channels, time) array, with NaN after short series.

        A series with more than ``longest`` steps is cut.
        """
        if self.series.ndim == 3:
            view = self.series.transpose(0, 2, 1) if self.channels_last else self.series
            return np.array(view[..., :longest], self.dtype, order="C")
        lengths = (self.sizes // self.n_channels).clip(0, longest)
        values = np.full((len(self), self.n_channels, lengths.max()), np.nan, self.dtype)
        for padded, series, length in zip(values, self.series, lengths, strict=True):
            padded[:, :length] = (series.T if self.channels_last else series)[:, :length]
        return values

    def lowest(self) -> np.ndarray:
        """Return the least value of each channel, without the gaps."""
        time_axis = 0 if self.channels_last else 1
        if self.series.ndim == 3:
            return np.fmin.reduce(np.fmin.reduce(self.series), axis=time_axis)
        return np.fmin.reduce([np.fmin.reduce(each, axis=time_axis) for each in self.series])

    def split(self, flat: np.ndarray, sources: np.ndarray) -> list[np.ndarray]:
        """Cut a flat array into 2-D views, shaped like the ``sources`` series."""
        shape = (-1, self.n_channels) if self.channels_last else (self.n_channels, -1)
        stops = np.cumsum(self.sizes[sources]).tolist()
        return [
            flat[start:stop].reshape(shape)
            for start, stop in zip([0, *stops], stops, strict=False)
        ]

    def has_infinity(self) -> bool:
        """Look for an infinity, in a few series at a time so as to need little memory."""
        step = max(1, 2**17 // int(self.sizes.max()))
        return any(
            np.isinf(self.flat(slice(i, i + step))).any() for i in range(0, len(self), step)
        )

    def raise_at_infinity(
        self, series_ids: np.ndarray | None = None, first_step: int = 0
    ) -> NoReturn:
        """Raise the error that locates the first infinite value."""
        for row, series in enumerate(self.series):
            number = row if series_ids is None else series_ids[row]
            infinite = np.isinf(series.astype(self.dtype, copy=False))
            if infinite.any():
                channel, step = np.argwhere(infinite.T if self.channels_last else infinite)[0]
                raise ValueError(
                    f"X contains infinity at series {number}, channel "
                    f"{channel}, time step {first_step + step}. Replace it with a "
                    "number, or with NaN to mark it as missing."
                )
        raise ValueError("X held an infinity, and was changed while it was being read.")


class Source(NamedTuple):
    """Series laid end to end. Series number ``ids[i]`` is ``values[bounds[i]:bounds[i + 1]]``.

    ``first_step`` is not 0 if these are later parts of the series, as Dask's chunks can be.
    """

    values: np.ndarray
    bounds: np.ndarray
    ids: np.ndarray
    n_channels: int
    channels_last: bool
    first_step: int = 0


class Output(NamedTuple):
    """Where copies go. Copy number ``first_copy + k`` starts at ``values[k * stride]``.

    Each copy has the layout of the source. ``state`` is empty unless the series come in parts.
    Then it holds the recursion's last value for each (series, copy, channel), and the kernel
    updates it.
    """

    values: np.ndarray
    stride: int
    first_copy: int
    n_copies: int
    state: np.ndarray = np.empty(0)


def object_array(items: Sequence[Any]) -> np.ndarray:
    """Hold ``items`` in a 1-D array, even when NumPy could stack them."""
    return np.fromiter(items, dtype=object, count=len(items))


def float_dtype(dtype: np.dtype) -> np.dtype:
    """Return the dtype of the copies of values of this dtype."""
    single = dtype.kind == "f" and dtype.itemsize <= 4
    return np.dtype(np.float32 if single else np.float64)


def as_numbers(values: Any, name: str = "X") -> np.ndarray:
    """Return an array of real numbers, with masked values as NaN."""
    if np.ma.isMaskedArray(values):
        data = as_numbers(values.data, name)
        return np.where(values.mask, np.nan, data.astype(float_dtype(data.dtype)))
    if isinstance(values, list | tuple) and _has_masks(values):
        values = [as_numbers(item, name) for item in values]  # NumPy would drop the masks
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(
            f"{name} is not rectangular: {error} The channels of one series need "
            "equal lengths; pad the short ones with NaN."
        ) from error
    if array.dtype.kind in "fiu":
        return array
    if array.dtype.kind == "c":
        raise ValueError(
            f"Complex data not supported in {name}. Pass the real and imaginary "
            "parts as two channels."
        )
    found = f"dtype {array.dtype}"
    if array.dtype == object:
        # NumPy would read the text "1" and the value True as numbers.
        not_numbers = str | bytes | bool | np.bool_ | np.datetime64 | np.timedelta64
        culprit = next((v for v in array.flat if isinstance(v, not_numbers)), None)
        if culprit is None:
            try:
                return array.astype(np.float64)
            except (TypeError, ValueError) as error:
                raise TypeError(f"{name} must hold only numbers: {error}") from error
        found = f"the value {culprit!r}"
    raise ValueError(
        f"{name} must hold real numbers, but has {found}. Text, dates and booleans cannot be "
        "interpolated. Drop them, convert them to floats, or put them in a frame and "
        "list those columns in categorical_features."
    )


def _has_masks(items: Sequence[Any]) -> bool:
    kinds = set(map(type, items))
    if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return True
    nested = bool(kinds & {list, tuple})
    return nested and any(_has_masks(item) for item in items if isinstance(item, list | tuple))

"""The kernel for rotation."""

from typing import Any

import numpy as np
from numpy import uint64

from sk_rim._engine._definition._changes import ROTATION_STREAM
from sk_rim._engine._kernels._buffers import fill_gaps, layout
from sk_rim._engine._kernels._compile import compiled, inlined
from sk_rim._engine._kernels._hashing import random_bits, stream_key
from sk_rim._engine._panel import Output, Source


@compiled
def rotate_copies(
    source: Source, output: Output, seed: Any, degrees: float, vectors: np.ndarray
) -> None:
    """Turn the vectors of copies that are already written.

    Each row of ``vectors`` is the number of a device, and then the channels x, y and z.
    """
    copies, copy_stride, first_copy, n_copies, _ = output
    matrix = np.empty((3, 3))
    for series in range(source.ids.size):
        start, length, stride, channel_stride = layout(source, series)
        for copy in range(n_copies):
            at = copy * copy_stride + start
            for row in range(len(vectors)):
                device = vectors[row, 0]
                if row == 0 or device != vectors[row - 1, 0]:
                    _draw_matrix(
                        matrix, seed, source.ids[series], first_copy + copy, device, degrees
                    )
                x = at + vectors[row, 1] * channel_stride
                y = at + vectors[row, 2] * channel_stride
                z = at + vectors[row, 3] * channel_stride
                n_gaps = 0
                for step in range(length):
                    i = step * stride
                    n_gaps += np.isnan(
                        copies[uint64(x + i)] + copies[uint64(y + i)] + copies[uint64(z + i)]
                    )
                if n_gaps:
                    _turn_around_gaps(copies, np.array([x, y, z]), stride, length, matrix)
                else:
                    _turn(copies, x, y, z, stride, length, matrix)


@inlined
def _draw_matrix(
    matrix: np.ndarray, seed: Any, series: int, copy: int, device: int, degrees: float
) -> None:
    """Write a rotation about a random axis. The angle's root mean square is ``degrees``."""
    key = stream_key(seed ^ uint64(ROTATION_STREAM), series, copy, device)
    # The system's sine and cosine round differently from machine to machine. So start from
    # the quaternion of 1/256 of the rotation, which needs neither, and square it 8 times.
    scale = degrees * (np.pi / 180 / 3**0.5 / 2 / 256)
    x, y, z = scale * _normal(key, 0), scale * _normal(key, 1), scale * _normal(key, 2)
    w = 1.0
    for _ in range(8):
        w, x, y, z = w * w - x * x - y * y - z * z, 2 * w * x, 2 * w * y, 2 * w * z
    s = 2 / (w * w + x * x + y * y + z * z)
    matrix[0, 0] = 1 - s * (y * y + z * z)
    matrix[0, 1] = s * (x * y - z * w)
    matrix[0, 2] = s * (x * z + y * w)
    matrix[1, 0] = s * (x * y + z * w)
    matrix[1, 1] = 1 - s * (x * x + z * z)
    matrix[1, 2] = s * (y * z - x * w)
    matrix[2, 0] = s * (x * z - y * w)
    matrix[2, 1] = s * (y * z + x * w)
    matrix[2, 2] = 1 - s * (x * x + y * y)


@inlined
def _normal(key: Any, counter: int) -> float:
    """Return a nearly normal number of variance 1: the sum of four uniform ones."""
    bits, total = random_bits(key, counter), np.int64(0)
    for part in range(4):
        total += np.int64(bits >> uint64(16 * part) & uint64(0xFFFF))
    return (total - 4 * 32767.5) * (3**0.5 / 65536)


@inlined
def _turn(
    values: np.ndarray, x: int, y: int, z: int, stride: int, n_steps: int, matrix: np.ndarray
) -> None:
    """Multiply by ``matrix`` the vector whose components start at ``x``, ``y`` and ``z``."""
    # Local names let the compiler keep the matrix in registers.
    xx, xy, xz = matrix[0, 0], matrix[0, 1], matrix[0, 2]
    yx, yy, yz = matrix[1, 0], matrix[1, 1], matrix[1, 2]
    zx, zy, zz = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    for step in range(n_steps):
        i, j, k = (
            uint64(x + step * stride),
            uint64(y + step * stride),
            uint64(z + step * stride),
        )
        a, b, c = values[i], values[j], values[k]
        values[i] = xx * a + xy * b + xz * c
        values[j] = yx * a + yy * b + yz * c
        values[k] = zx * a + zy * b + zz * c


@compiled
def _turn_around_gaps(
    values: np.ndarray, starts: np.ndarray, stride: int, n_steps: int, matrix: np.ndarray
) -> None:
    """Turn a vector with its gaps filled, and put them back, so that a NaN does not spread."""
    filled = np.empty(3 * n_steps)
    for axis in range(3):
        for step in range(n_steps):
            filled[axis * n_steps + step] = values[starts[axis] + step * stride]
        fill_gaps(filled, axis * n_steps, 1, n_steps, False)
    for i in range(filled.size):
        if np.isnan(filled[i]):  # an axis with no value at all counts as zero
            filled[i] = 0
    _turn(filled, 0, n_steps, 2 * n_steps, 1, n_steps, matrix)
    for axis in range(3):
        for step in range(n_steps):
            at = starts[axis] + step * stride
            if not np.isnan(values[at]):
                values[at] = filled[axis * n_steps + step]

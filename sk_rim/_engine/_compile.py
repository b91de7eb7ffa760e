"""How kernels are compiled.

None uses fast-math or fused multiply-add, so a seed gives the same bits on every
processor. They release the GIL and start no threads, which keeps them safe across ``fork``.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

#: False under NUMBA_DISABLE_JIT=1, when kernels run as Python and use no vector code.
JIT = not getattr(numba.config, "DISABLE_JIT", False)

# numba watches only the file that defines a function, and kernels inline other files.
_ENGINE_VERSION = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile ``function`` on first use, and cache the result if possible."""
    if not JIT:  # hashes overflow on purpose
        return np.errstate(all="ignore")(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    function.__qualname__ += f"_{_ENGINE_VERSION:08x}"  # this names the cache's files
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no writable folder for its cache
        return numba.njit(**options)(function)


# These allocate nothing, and counting references to their arrays slows short series.
_INLINED_OPTIONS: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
inlined: Any = numba.njit(**_INLINED_OPTIONS)

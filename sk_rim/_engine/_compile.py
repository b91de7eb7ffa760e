"""How kernels are compiled.

No kernel uses fast-math or fused multiply-add, so a seed gives the same bits on every
processor. Kernels release the GIL and start no threads of their own. numba's own threads
would kill a process that forks later, as PyTorch's DataLoader does.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

#: False under NUMBA_DISABLE_JIT=1, when kernels run as Python and use no vector code.
JIT = not getattr(numba.config, "DISABLE_JIT", False)

# numba recompiles a function only when its own file changes, but kernels inline code from
# other files. So the name of each cached kernel includes a checksum of the whole engine.
_ENGINE_VERSION = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile ``function`` on first use, and cache the result if possible."""
    if not JIT:  # NumPy would warn about the hashes, which overflow on purpose
        return np.errstate(all="ignore")(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    function.__qualname__ += f"_{_ENGINE_VERSION:08x}"  # this names the cache's files
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no writable folder for its cache
        return numba.njit(**options)(function)


# For the small functions that kernels call. They may not allocate. That lets numba skip the
# counting of references to their arrays, which is slow on short series.
_INLINED_OPTIONS: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
inlined: Any = numba.njit(**_INLINED_OPTIONS)

"""How kernels are compiled.

No kernel uses fast-math or fused multiply-add, so it gives the same bits on every
processor. Kernels release the GIL and start no threads of their own. numba's own threads
would kill a process that forks later, as PyTorch's DataLoader does.
"""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from sk_rim._compat._numba import cache_on_disk

#: False under NUMBA_DISABLE_JIT=1, when kernels run as Python and use no vector code.
JIT = not getattr(numba.config, "DISABLE_JIT", False)

# numba recompiles a function only when its own file changes, but kernels inline code from
# other files. So the name of each cached kernel includes a checksum of the whole engine.
_ENGINE_VERSION = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
)


class _CompileNotice(event.Listener):
    """Says why the first of our kernels that is not in the cache makes the caller wait."""

    _has_spoken = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("sk_rim.") and not self._has_spoken:
            self._has_spoken = True
            logging.getLogger("sk_rim").warning(
                "sk-rim is compiling its loops with numba, which takes from a few seconds to "
                "half a minute. Later runs load them from a cache."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def compiled(function: Callable[..., Any]) -> Any:
    """Compile ``function`` on first use, and cache the result if possible."""
    if not JIT:  # NumPy would warn about the hashes, which overflow on purpose
        return np.errstate(all="ignore")(function)
    function.__qualname__ += f"_{_ENGINE_VERSION:08x}"  # this names the cache's files
    return cache_on_disk(numba.njit(nogil=True, error_model="numpy")(function))


# For the small functions that kernels call. They may not allocate. That lets numba skip the
# counting of references to their arrays, which is slow on short series.
_INLINED_OPTIONS: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
inlined: Any = numba.njit(**_INLINED_OPTIONS)

"""A cache of compiled code in which any fault is only a miss.

numba's own cache raises if a file is empty or cut, or if the disk is full, and it does so in
every later run too. And two processes that compile for different types at once can give their
files the same name, so that the index points at the other's code.

Remove when ``numba.njit(cache=True)`` recovers from these by itself.
"""

from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.sigutils import normalize_signature


class _ForgivingCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise almost anything
            found = super().load_overload(sig, target_context)
            if found is None or found.signature.args == tuple(normalize_signature(sig)[0]):
                return found
        with suppress(OSError):
            self.flush()  # so that the next run finds a sound cache
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def cache_on_disk(dispatcher: Any) -> Any:
    """Give a function from ``numba.njit`` a cache, if there is a folder to write it in."""
    with suppress(RuntimeError):
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    return dispatcher

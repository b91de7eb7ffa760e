"""The former place of ``library_of``."""

from sk_rim._containers import library_of

__all__ = ["library_of"]

"""The former place of ``Recording``."""

from sk_rim._containers._recording import Recording as OneSeries

__all__ = ["OneSeries"]

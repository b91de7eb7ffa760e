"""Recognise the type of the caller's data, so that the copies can return in the same type.

``read_container`` chooses a ``Container``, which holds the data as a panel of numbers and
knows the way back. ``read_with_roles`` also handles categorical and circular channels.
A NumPy array needs only ``_arrays.py`` and ``_base.py``, and its ``y`` only ``_targets.py``.
"""

from sk_rim._containers._base import Container
from sk_rim._containers._reading import (
    collect_once,
    library_of,
    read_container,
    read_with_roles,
)

__all__ = ["Container", "collect_once", "library_of", "read_container", "read_with_roles"]

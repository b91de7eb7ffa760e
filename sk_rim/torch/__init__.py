"""On-the-fly augmentation in a PyTorch model or dataset. Needs the ``torch`` extra."""

from sk_rim._compat._extras import requires_extra

with requires_extra("torch", "torch"):
    from sk_rim.torch._module import RIM
    from sk_rim.torch._tensors import interpolate

__all__ = ["RIM", "interpolate"]

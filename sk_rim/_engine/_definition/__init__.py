"""What a copy is, in plain functions on whole NumPy arrays or PyTorch tensors.

Read ``_method.py`` for the paper's recursion, and then ``_changes.py`` for the rest of a copy.
Arrays are (series, channels, time). Draws may have one more axis in front, which counts copies.
Forecasting's ``on="seasons"`` is not here, but in ``_kernels/_values.py``.
"""

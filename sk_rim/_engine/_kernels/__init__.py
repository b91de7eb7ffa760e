"""The definition of a copy again, compiled by numba, for large inputs and tight loops.

``import sk_rim`` leaves this package alone until a job needs it, but ``sk_rim.forecasting``
imports it at once. ``tests/engine/test_kernels.py`` holds the kernels to the definition. The
exception is ``on="seasons"``, which only the kernels have.
"""

"""The definition of a copy again, compiled by numba, for large inputs and tight loops.

Nothing imports this package until a job needs it. ``tests/engine/test_kernels.py`` holds every
kernel to the definition.
"""

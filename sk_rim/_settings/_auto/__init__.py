"""What ``"auto"`` means. Rules propose each setting, and the label check may then weaken it.

Start at ``_learning.py``. ``_sample.py`` takes the series that the rules look at. The rules are
in ``_constraints.py``, ``_timing.py`` and ``_variation.py``.
"""

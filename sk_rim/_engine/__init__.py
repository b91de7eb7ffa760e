"""The compiled code that writes copies. Start with ``_method.py``, the paper's recursion."""

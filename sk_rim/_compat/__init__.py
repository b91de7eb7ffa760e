"""Workarounds for other libraries, for old pickles and for missing extras."""

"""The code that makes copies. Start with ``_definition``, which says what a copy is."""

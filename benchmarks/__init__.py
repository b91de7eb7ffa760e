"""Commands that measure sk-rim. They are not part of the installed package."""

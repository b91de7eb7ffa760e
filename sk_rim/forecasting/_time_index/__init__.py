"""Work out which times are the steps of a history, and which times come after it.

Each module builds on those before it:

- ``_grid``: the *grid* is all the times that lie a whole number of steps after the first time
  of an index. A time's *position* is that number.
- ``_frequency``: infer the step of an index, and so its grid.
- ``_spellings``: read times that are written as text, digits or floats.
- ``_timeline``: an index may skip some times of its grid. Decide whether those are missing
  values, or times at which the source was closed.
- ``_histories``: do that for every series of a panel.
- ``_horizons``: continue each series into the future.
"""

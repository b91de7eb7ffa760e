"""The former place of some functions of ``_time_axis``."""

from sk_rim._containers._time_axis import are_times, may_be_steps
from sk_rim._containers._time_axis import is_series_name as names_series
from sk_rim._containers._time_axis import is_step_name as names_steps
from sk_rim._containers._time_axis import is_time_name as names_time

__all__ = ["are_times", "may_be_steps", "names_series", "names_steps", "names_time"]

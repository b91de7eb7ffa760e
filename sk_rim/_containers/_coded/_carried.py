"""The former place of ``step_columns``."""

from sk_rim._containers._coded._roles import step_columns as table_steps

__all__ = ["table_steps"]

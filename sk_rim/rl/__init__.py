"""Augmentation for reinforcement learning with Gymnasium. It needs the ``rl`` extra."""

from sk_rim._compat._extras import requires_extra

with requires_extra("rl", "gymnasium"):
    from sk_rim.rl._episodes import RIMEpisodes
    from sk_rim.rl._observation import RIMObservation

__all__ = ["RIMEpisodes", "RIMObservation"]

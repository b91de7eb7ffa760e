"""The randomness of an episode, kept apart from the environment's own."""

import numpy as np

from sk_rim._recipe import RandomStateLike, draw_seed


class EpisodeSeeds:
    """A stream of seeds that starts from ``random_state``, and restarts at each seed."""

    def __init__(self, random_state: RandomStateLike) -> None:
        start = int(draw_seed(random_state))
        self._salt = 0 if random_state is None else start
        self._bits = np.random.PCG64(start)

    def restart(self, seed: int | None) -> None:
        """Replay the stream of ``reset(seed=seed)``, or go on if there is no seed."""
        if seed is not None:
            # The spawn key keeps this apart from the environment's stream for that seed.
            sequence = np.random.SeedSequence(int(seed), spawn_key=(self._salt,))
            self._bits = np.random.PCG64(sequence)

    def next(self) -> np.uint64:
        """Return 64 fresh bits."""
        return np.uint64(self._bits.random_raw())

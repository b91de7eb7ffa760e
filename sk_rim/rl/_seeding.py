"""Seeds for the copies of each episode, independent of the environment's own randomness."""

import numpy as np

from sk_rim._settings import RandomStateLike, draw_seed


class EpisodeSeeds:
    """A sequence of seeds that starts from ``random_state``, and that ``reset`` can restart."""

    def __init__(self, random_state: RandomStateLike) -> None:
        start = int(draw_seed(random_state))
        # This is mixed into each restart, so that random_state still matters after one.
        # Without a random_state it is constant, so that reset's seed alone decides.
        self._salt = 0 if random_state is None else start
        self._bits = np.random.PCG64(start)

    def restart(self, seed: int | None) -> None:
        """Start the sequence that belongs to ``seed``. If that is None, change nothing."""
        if seed is not None:
            # The environment gets the same seed. The spawn key makes our numbers differ.
            sequence = np.random.SeedSequence(int(seed), spawn_key=(self._salt,))
            self._bits = np.random.PCG64(sequence)

    def next(self) -> np.uint64:
        """Return the next seed, of 64 random bits."""
        return np.uint64(self._bits.random_raw())

"""Train one TimeGAN for a budget of processor time, and save series from it.

This script runs in TimeGAN's own environment, and imports nothing of sk-rim:
``python timegan_worker.py SERIES.npy OUTPUT.npz COUNT SECONDS``.
"""

import sys
import time

import keras
import numpy as np
import tensorflow as tf
from tsgm.models.timeGAN import TimeGAN

TRIAL_STEPS = 5


def main(source: str, output: str, count: int, seconds: float) -> None:
    keras.utils.set_random_seed(0)
    series = np.load(source).transpose(0, 2, 1).astype(np.float32)
    # The generator ends in a sigmoid, so it can only make values in [0, 1].
    low, span = series.min(axis=(0, 1)), np.ptp(series, axis=(0, 1)) + 1e-9
    scaled = (series - low) / span
    size, length, channels = series.shape
    model = TimeGAN(seq_len=length, n_features=channels, batch_size=size)
    model.compile()
    # tsgm does not compile this function, which would then take most of the time.
    model._check_discriminator_loss = tf.function(model._check_discriminator_loss)

    def fit(steps: int) -> float:
        start = time.process_time()
        model.fit(scaled, epochs=steps)  # tsgm's "epochs" is the batches per phase
        return time.process_time() - start

    compiling, trial = fit(1), fit(TRIAL_STEPS)
    steps = max(1, int((seconds - compiling - trial) / trial * TRIAL_STEPS))
    training = compiling + trial + fit(steps)
    start = time.process_time()
    made = model.generate(count) * span + low
    np.savez(
        output,
        series=made.transpose(0, 2, 1),
        steps=1 + TRIAL_STEPS + steps,
        training_seconds=training,
        sampling_seconds=time.process_time() - start,
    )


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4]))

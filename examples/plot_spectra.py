"""
Why a rough signal needs segments
=================================

The source is a simulated vibration: a tone of 3.5 kHz in noise, sampled at 12 kHz. The paper's
copies and time warping both average neighbouring steps, which removes high frequencies. Time
warping also changes the pitch. Segments keep both the level and the pitch.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import welch

from sk_rim import augment

RATE = 12_000
rng = np.random.default_rng(0)
source = np.sin(2 * np.pi * 3500 * np.arange(2048) / RATE) + rng.normal(0, 0.5, 2048)
kinds = {
    "values": {},
    "time": {"direction": "both", "lambda_max": 0.4},
    "segments": {"direction": "both", "lambda_max": 0.4},
}

_, axes = plt.subplots(2, 3, figsize=(12, 5), sharey="row", layout="constrained")
for (top, bottom), (on, settings) in zip(axes.T, kinds.items(), strict=True):
    copies = augment(source, 20, on=on, random_state=0, **settings)
    top.plot(source[1000:1060], color="black", linewidth=1.2, label="source")
    top.plot(copies[0, 1000:1060], color="C1", label="a copy")
    top.set(
        title=f'on="{on}": {copies.std() / source.std():.0%} of the RMS', xlabel="time step"
    )
    frequencies, power = welch(np.vstack([source, copies]), RATE, nperseg=128)
    bottom.semilogy(frequencies[1:-1] / 1000, power[0, 1:-1], color="black", linewidth=1.2)
    bottom.semilogy(frequencies[1:-1] / 1000, power[1:, 1:-1].mean(axis=0), color="C1")
    bottom.set_xlabel("frequency (kHz)")
axes[0, 0].legend(loc="upper right")
axes[1, 0].set_ylabel("power (for copies, their mean)")
plt.show()

"""
Segment shifts preserve high frequencies
========================================

The signal is a simulated vibration: a 3.5 kHz tone in noise, sampled at 12 kHz. The paper's
method and time warping both average neighbouring samples, which attenuates high frequencies.
Time warping also changes the frequency of the tone. Segment shifts preserve the power and the
spectral envelope, but phase discontinuities at the segment boundaries broaden a narrow peak,
and can move it slightly.
"""

import matplotlib.pyplot as plt
import numpy as np

from sk_rim.plotting import plot_copies

RATE = 12_000
rng = np.random.default_rng(0)
source = np.sin(2 * np.pi * 3500 * np.arange(2048) / RATE) + rng.normal(0, 0.5, 2048)
kinds = {
    "values": {},
    "time": {"direction": "both", "lambda_max": 0.4},
    "segments": {"direction": "both", "lambda_max": 0.4},
}

_, axes = plt.subplots(2, 3, figsize=(12, 6), sharey="row", layout="constrained")
for (top, bottom), (on, settings) in zip(axes.T, kinds.items(), strict=True):
    common = {"on": on, "sampling_rate": RATE, "random_state": 0, **settings}
    plot_copies(source, n=2, ax=top, **common)
    top.set(title=f'on="{on}"', xlim=(0.08, 0.09))
    plot_copies(source, n=1, view="spectrum", ax=bottom, **common)
plt.show()

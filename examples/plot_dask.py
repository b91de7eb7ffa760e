"""
Lazy copies of a Dask array
===========================

The copies below would fill 40 GB. Only the chunks that the plot needs are computed, and the
recursion runs on across the edge between two of them.
"""

import dask.array as da
import matplotlib.pyplot as plt

from sk_rim import augment

noise = da.random.default_rng(0).normal(size=(50_000, 1, 20_000), chunks=(250, 1, 10_000))
copies = augment(noise, n=5, alpha=4, random_state=0)
print(f"{copies.nbytes / 1e9:.0f} GB in {copies.npartitions} chunks")

steps = range(9_950, 10_050)
window = slice(steps.start, steps.stop)
plt.plot(steps, noise[0, 0, window].compute(), "lightgray", label="series")
plt.plot(steps, copies[:2, 0, 0, window].compute().T, label=["first copy", "second copy"])
plt.axvline(10_000, color="black", linestyle="--", label="edge of a chunk")
plt.xlabel("time step")
plt.legend()
plt.show()

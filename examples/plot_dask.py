"""
Lazy augmentation of a Dask array
=================================

When the augmented copies do not fit in memory, pass a Dask array. Each chunk of the result is
then computed on demand.

The five copies below would fill 40 GB, but the plot needs only a few of their chunks. It shows
the boundary between two chunks. The copies have no discontinuity there, because the recursion
continues from one chunk into the next.
"""

import dask.array as da
import matplotlib.pyplot as plt

from sk_rim import augment

# 50,000 series of 20,000 steps. Each series is split into two chunks along time.
noise = da.random.default_rng(0).normal(size=(50_000, 1, 20_000), chunks=(250, 1, 10_000))
copies = augment(noise, n=5, alpha=4, random_state=0)
print(f"{copies.nbytes / 1e9:.0f} GB in {copies.npartitions} chunks")

# %%
# Nothing has been computed so far. Now compute 100 steps of the first series, and of its first
# two copies.

steps = range(9_950, 10_050)
window = slice(steps.start, steps.stop)
plt.plot(steps, noise[0, 0, window].compute(), "lightgray", label="original")
plt.plot(steps, copies[:2, 0, 0, window].compute().T, label=["first copy", "second copy"])
plt.axvline(10_000, color="black", linestyle="--", label="chunk boundary")
plt.xlabel("time step")
plt.legend()
plt.show()

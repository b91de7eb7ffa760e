"""Call the kernels that a recipe needs, in the order of the definition."""

import numpy as np

from sk_rim._engine._definition import _changes, _method
from sk_rim._engine._kernels import _time_warp, _values
from sk_rim._engine._kernels._coded_channels import write_coded_copies
from sk_rim._engine._kernels._hashing import Settings
from sk_rim._engine._kernels._magnitude import Curves, scale_and_drift
from sk_rim._engine._kernels._rotation import rotate_copies
from sk_rim._engine._kernels._shift import shift_copies
from sk_rim._engine._panel import Output, Source
from sk_rim._engine._recipe import Recipe

#: The changes that have a kernel. A recipe with any other is left to the definition.
KERNELS = (_method.run_recursion, _changes.shift, _changes.rotate, _changes.scale_and_drift)


def write_by_kernels(source: Source, output: Output, recipe: Recipe) -> bool:
    """Write the recursion's copies, and change them in place. Return False at an infinity."""
    lam = recipe.distribution
    settings = Settings(
        np.uint64(recipe.seed),
        lam.quantiles,
        lam.scale,
        lam.share_channels,
        both_ways=recipe.direction == "both",
        period=recipe.sp if recipe.on == "seasons" else 1,
        whole_segments=recipe.on == "segments",
        shift=recipe.strength("shift"),
    )
    kernel = _time_warp.write_copies if recipe.warps_time() else _values.write_copies
    # Whole segments blend nothing, so their categories and angles need no special care.
    if is_coded := any(recipe.roles) and recipe.on != "segments":
        finite = write_coded_copies(source, output, recipe, kernel, settings)
    else:
        finite = kernel(source, output, settings)
    if not finite:
        return False
    if settings.shift and (is_coded or not recipe.warps_time()):  # else the kernel has done it
        shift_copies(source, output, settings)
    if degrees := recipe.strength("rotation"):
        vectors = [
            (number, *device[first : first + 3])
            for number, device in enumerate(recipe.devices)
            for first in range(0, len(device), 3)
        ]
        rotate_copies(source, output, settings.seed, degrees, np.array(vectors))
    if recipe.strength("magnitude") or recipe.strength("drift"):
        _apply_curves(source, output, recipe)
    return True


def _apply_curves(source: Source, output: Output, recipe: Recipe) -> None:
    magnitude, drift = recipe.strength("magnitude"), recipe.strength("drift")

    def curves_of(channels: list[int]) -> Curves:
        return Curves(
            np.uint64(recipe.seed),
            magnitude,
            drift,
            channels=np.array(channels, np.int64),
            leaders=np.array([recipe.curve_leader(each) for each in channels], np.int64),
            sharing=np.array(recipe.sharing_curves if drift else (), np.int64),
            may_hold=np.array([recipe.may_hold(each) for each in channels], bool),
            log_gain_bias=_changes.log_gain_bias(magnitude) if recipe.keep_level else 0.0,
        )

    others, turned = recipe.varied(source.n_channels)
    if others:
        scale_and_drift(source, output, curves_of(others))
    for number in range(output.n_copies if turned else 0):  # each copy is its own source
        copy = output.values[number * output.stride :][: source.values.size]
        as_source = copy.view()
        as_source.flags.writeable = False  # like every source, or numba would compile again
        one_copy = Output(copy, copy.size, output.first_copy + number, 1)
        scale_and_drift(source._replace(values=as_source), one_copy, curves_of(turned))

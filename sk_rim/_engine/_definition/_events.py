"""Keep the label of a short event, which a copy at a fast pace could step over."""

from sk_rim._compat._array_api import Array, delay, may_have, namespace, read
from sk_rim._engine._definition._gaps import Span, neighbours


def keep_events(labels: Array, steps: Array, times: Array, span: Span) -> Array:
    """Correct the ``steps`` at which a copy reads its labels, the nearest to its ``times``.

    A run is a stretch of equal labels. If a whole run lies between two steps of the copy, the
    nearer of them reads that run. But a step does so only if its own run can spare it.
    """
    xp = namespace(steps)
    starts_run = xp.any(labels != delay(labels, 1), axis=-2, keepdims=True) | (span.steps == 0)
    is_alone = starts_run & (delay(starts_run, -1) | (span.steps == span.last))
    run = read(starts_run.cumsum(-1), steps)
    skips = (delay(run, -1) - run > 1) & (span.first <= span.steps) & (span.steps < span.last)
    if not (may_have(skips) or may_have(is_alone)):
        return steps
    is_long = ~read(is_alone, steps)
    repeats_last = is_long & (run == delay(run, 1)) & (span.steps > span.first)
    repeats_next = is_long & (run == delay(run, -1)) & (span.steps < span.last)

    next_run = read(delay(neighbours(~starts_run)[1], -1), steps)
    is_nearer = 2 * next_run <= times + delay(times, -1)
    here = skips & repeats_last & (is_nearer | ~delay(repeats_next, -1))
    from_before = delay(skips & ~here, 1) & repeats_next
    corrected = xp.where(here, next_run, xp.where(from_before, delay(next_run, 1), steps))

    # A copy can also stop just short of an event at either end, and so show a part of it.
    for end, beyond, can_spare in [
        (span.first, xp.floor(times), repeats_next),
        (span.last, xp.ceil(times), repeats_last),
    ]:
        beyond = xp.astype(beyond, xp.int64)
        shows = (span.steps == end) & read(is_alone, beyond) & can_spare
        corrected = xp.where(shows, beyond, corrected)
    return corrected

"""Times as samples."""

from flowcore import Axis, InputError


def samples_within(time: Axis, window: tuple[float, float] | None) -> slice:
    """The samples from the first time to the last."""
    first, last = window or (time.start, time.end)
    if first > time.end or last < time.start:
        raise InputError(
            f"the times {first:g} to {last:g} s lie outside the records, which run from "
            f"{time.start:g} to {time.end:g} s; give a unit, as in 800ms, if they are not seconds"
        )
    return slice(time.index(first), time.index(last) + 1)


def sample_count(time: Axis, duration: float, name: str) -> int:
    """A duration in samples, at least one."""
    if duration > time.step * time.size:
        raise InputError(
            f"{name}={duration:g} s is longer than the records; give its unit, as in 80ms"
        )
    return max(1, round(duration / time.step))

"""What the samples of a SEG-Y or SU file stand for: their kind of float, scale and sign."""

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats.layout import Layout
from flowcore_seismic.formats.samples import FileSamples

_ENOUGH_WORDS = 200
"""Different floats, to tell IBM from IEEE with no real chance of error."""

_USUAL_PEAKS = 1e-30, 1e15
_MOST_WEIGHTING = 100
"""Past 2 to the minus this, single precision would lose the samples."""

_POLARITIES = {1: "negative", 2: "positive"}


def check_floats(samples: FileSamples, live: Array) -> None:
    """Hold some traces against the kind of float and the byte order that the headers give."""
    if samples.sample_format not in ("ibm", "ieee"):
        return
    rows = samples.probe()
    values = samples.raw(rows[live[rows]])
    if samples.sample_format == "ieee":
        _mend_byte_order(samples, values)
    _require_right_floats(samples, np.unique(values.view(samples.stored.str[0] + "u4")))


def _mend_byte_order(samples: FileSamples, values: Array) -> None:
    """Some converters swap the headers and leave the floats, which then have absurd sizes."""
    with np.errstate(invalid="ignore"):
        peaks = [np.abs(each).max(initial=0) for each in (values, values.byteswap())]
        as_labelled, swapped = (_USUAL_PEAKS[0] < peak < _USUAL_PEAKS[1] for peak in peaks)
    if swapped and not as_labelled:
        samples.stored = samples.stored.newbyteorder()
        warn(
            f"the samples of '{samples.path}' make sense only in the other byte order than its "
            "headers, so they were read that way; if wrong, set sample_format to ieee"
        )


def _require_right_floats(samples: FileSamples, words: Array) -> None:
    """An IBM fraction never starts with a zero hex digit. One IEEE float in twelve seems to."""
    exponents = (words >> 24) & 0x7F
    words = words[((words & 0xFFFFFF) > 0) & (exponents > 0) & (exponents < 0x7F)]
    unnormalised = int(np.count_nonzero((words & 0xF00000) == 0))
    if samples.sample_format == "ibm":
        wrong = unnormalised >= 3 and unnormalised > 0.02 * len(words)
    else:
        # Values within a narrow range, such as velocities, could avoid that digit by chance.
        varied = len(np.unique(words >> 24)) >= 4 and bool(words.min() < 2**31 <= words.max())
        wrong = varied and not unnormalised and len(np.unique(words >> 8)) >= _ENOUGH_WORDS
    if wrong:
        label, look = ("ibm", "ieee") if samples.sample_format == "ibm" else ("ieee", "ibm")
        raise InputError(
            f"'{samples.path}' is labelled as {label.upper()} floats, but its samples look like "
            f"{look.upper()}; set sample_format to {look}, or to {label} if the label is right"
        )


def apply_weighting(layout: Layout, fields: dict[str, Array], live: Array) -> None:
    """Integers count in units of 2 to the minus N. Other scales are named, if traces differ."""
    samples, powers = layout.samples, fields["weighting"]
    unapplied = {"gains (byte 121)": fields["gain"]}
    if "int" in samples.sample_format and 0 < np.abs(powers * live).max() <= _MOST_WEIGHTING:
        samples.weights = np.ldexp(np.float32(1), -(powers * live).astype(np.int32))
    else:
        unapplied["weighting factors (byte 169)"] = powers
    # Before revision 1 these bytes were free for any use.
    if layout.binary(3501) and np.abs(fields["transduction_power"]).max() < _MOST_WEIGHTING:
        constants = fields["transduction"] * 10.0 ** fields["transduction_power"]
        unapplied["transduction constants (byte 205)"] = constants
        unapplied["units (byte 203)"] = fields["value_unit"]
    types = fields["trace_type"]
    for what, values in unapplied.items():
        if np.ptp(values) and any(np.ptp(values[live & (types == t)]) for t in set(types[live])):
            warn(
                f"the traces of '{samples.path}' have differing {what}, which were not applied; "
                "if the samples still need them, amplitudes are not comparable between traces"
            )


def polarity(layout: Layout) -> str | None:
    """The sign of the number that a rise in pressure gives, if the binary header says."""
    return _POLARITIES.get(int(layout.binary(3257)))

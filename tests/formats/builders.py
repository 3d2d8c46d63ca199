"""Small files written byte by byte from the standards, with none of the product's code."""

import struct
from contextlib import contextmanager

import numpy as np

from flowcore.model import context

FIELDS = {
    "record": (9, "i"),
    "channel": (13, "i"),
    "cdp": (21, "i"),
    "trid": (29, "h"),
    "offset": (37, "i"),
    "gelev": (41, "i"),
    "selev": (45, "i"),
    "sdepth": (49, "i"),
    "scalel": (69, "h"),
    "scalco": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
    "gx": (81, "i"),
    "gy": (85, "i"),
    "counit": (89, "h"),
    "delay": (109, "h"),
    "ns": (115, "H"),
    "dt": (117, "H"),
    "cdpx": (181, "i"),
    "cdpy": (185, "i"),
    "inline": (189, "i"),
    "crossline": (193, "i"),
    "time_scalar": (215, "h"),
    "spare": (233, "i"),
}
CODES = {"ibm": 1, "i4": 2, "i2": 3, "f4": 5, "f8": 6, "i1": 8, "u2": 11}


def ibm_words(values):
    size = np.abs(np.asarray(values, float))
    exponent = np.floor(np.log2(np.where(size > 0, size, 1)) / 4).astype(int) + 1
    fraction = (size / 16.0**exponent * 2**24).astype(np.int64)
    return np.where(size > 0, (values < 0) * 2**31 + (exponent + 64) * 2**24 + fraction, 0)


def write(
    path, data, *, order=">", kind="f4", binary=None, text="", code="cp037", extra=(), **fields
):
    """SU if the name says so. ``binary`` maps first bytes to 2-byte values."""
    count, samples = np.shape(data)
    stored = (ibm_words(data) if kind == "ibm" else np.asarray(data)).astype(
        order + ("u4" if kind == "ibm" else kind), order="C"
    )
    fields = {"ns": samples, "dt": 4000} | fields
    headers = np.zeros((count, 240), np.uint8)
    for name, values in fields.items():
        byte, form = FIELDS[name]
        column = np.rint(np.broadcast_to(values, count)).astype(order + form)
        headers[:, byte - 1 : byte - 1 + column.itemsize] = column[:, None].view(np.uint8)
    head = bytearray()
    if path.suffix != ".su":
        head += text.ljust(3200).encode(code) + bytes(400)
        usual = {3217: np.max(fields["dt"]), 3221: samples, 3225: CODES[kind], 3255: 1}
        for byte, value in (usual | {3505: len(extra)} | (binary or {})).items():
            struct.pack_into(order + "H", head, byte - 1, int(value) % 2**16)
        head += "".join(page.ljust(3200) for page in extra).encode(code)
    path.write_bytes(head + np.hstack([headers, stored.view(np.uint8)]).tobytes())
    return path


def line(shots=3, channels=10, samples=40):
    """Samples, and the headers of an end-on line: shots every 50 m, offsets from 100 by 25 m."""
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    data = np.random.default_rng(1).normal(0, 30, (len(shot), samples)).astype(np.float32)
    source, offset = 1000 + 50 * shot, 100 + 25 * channel
    numbers = {"record": shot + 1, "channel": channel + 1}
    return data, numbers | {"sx": source, "gx": source + offset, "offset": offset}


def las(path, curves, rows, null="-999.25", encoding="utf-8", wrap=False):
    """``curves`` are such as "DT.US/F", with depth first."""
    head = ["~Version", "VERS. 2.0 :", f"WRAP. {'YES' if wrap else 'NO'} :", "~Well"]
    head += [
        f"NULL. {null} :",
        "WELL. Søndre 1 : name",
        "~Curve",
        *(f"{c} :" for c in curves),
        "~A",
    ]
    body = [f"{row[0]}{chr(10) if wrap else ' '}{' '.join(map(str, row[1:]))}" for row in rows]
    path.write_text("\n".join(head + body) + "\n", encoding=encoding)
    return path


def text_file(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


@contextmanager
def heard():
    """Collects what a step says that it assumed."""
    said = []
    with context.using(context.Context(on_warning=said.append)):
        yield said


def saying(words, step, **parameters):
    """The step's result, which must come with a warning that holds ``words``."""
    with heard() as said:
        result = step(**parameters)
    assert any(words in message for message in said), said
    return result


def quietly(step, *inputs, **parameters):
    with heard():
        return step(*inputs, **parameters)

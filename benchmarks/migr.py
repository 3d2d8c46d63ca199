"""Delft's ``migr`` (Thorbecke), a plain shot-record migration in C, where it is on the path."""

import shutil

import numpy as np

from benchmarks import time_program

CELL, DEPTH_STEP, BAND = 15.0, 5.0, (3, 55)

# The fields of a Seismic Unix trace header that migr reads, at their byte offsets.
_HEADER = {
    "fldr": ("i4", 8),
    "trid": ("i2", 28),
    "scalco": ("i2", 70),
    "sx": ("i4", 72),
    "gx": ("i4", 80),
    "ns": ("u2", 114),
    "dt": ("u2", 116),
    "d1": ("f4", 180),
    "d2": ("f4", 188),
}
_DEPTH_TRACE = 130


def _write_su(path, samples, **headers):
    fields = _HEADER | {"samples": (("f4", samples.shape[1]), 240)}
    traces = np.zeros(len(samples), np.dtype(fields))
    for name, values in {"samples": samples, "ns": samples.shape[1], **headers}.items():
        traces[name] = values
    traces.tofile(path)


def time_migr(folder, shots, model, depth):
    """The `Timing` of migr on one thread, or None if there is none. Writing its input is free."""
    if not (program := shutil.which("migr")):
        return None
    stations = np.r_[shots.source_x, shots.receiver_x]
    x = np.arange(stations.min(), stations.max() + CELL, CELL)
    order = np.lexsort((shots.receiver_x, shots.gather))
    _write_su(
        folder / "shots.su",
        np.asarray(shots.data)[order],
        fldr=shots.gather[order],
        scalco=-1000,
        sx=np.rint(1000 * shots.source_x[order]),
        gx=np.rint(1000 * shots.receiver_x[order]),
        dt=round(1e6 * shots.time.step),
        d2=CELL,
    )
    _write_su(
        folder / "velocity.su",
        model.sample("vp", x, np.arange(0, depth + DEPTH_STEP, DEPTH_STEP)),
        trid=_DEPTH_TRACE,
        scalco=-1000,
        gx=np.rint(1000 * x),
        d1=DEPTH_STEP,
        d2=CELL,
    )
    files = {"shot": "shots.su", "vel": "velocity.su", "image": "image.su"}
    arguments = [f"file_{key}={folder / name}" for key, name in files.items()]
    arguments += f"fmin={BAND[0]}", f"fmax={BAND[1]}"
    return time_program(program, *arguments, variables={"OMP_NUM_THREADS": "1"})

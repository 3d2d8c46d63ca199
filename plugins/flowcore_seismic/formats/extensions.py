"""Trace header extension 1 of SEG-Y revision 2, whose values overrule the standard header's."""

import numpy as np

from flowcore import Array
from flowcore_seismic.formats.headers import HEADER_BYTES, SCALARS, Positions, scaled

_LENGTHS = {
    "elevation_scalar": {
        "receiver_elevation": 33,
        "receiver_depth": 41,
        "source_elevation": 49,
        "source_depth": 57,
        "receiver_datum": 65,
        "source_datum": 73,
        "source_water_depth": 81,
        "receiver_water_depth": 89,
    },
    "coordinate_scalar": {
        "source_x": 97,
        "source_y": 105,
        "receiver_x": 113,
        "receiver_y": 121,
        "cdp_x": 161,
        "cdp_y": 169,
    },
}
"""Under the scalar that they have in the standard header. In the extension they have none."""

_OTHERS = {"record": (17, "i8"), "cdp": (25, "i8"), "offset": (129, "f8"), "interval": (145, "f8")}

EXTENSION: Positions = {
    name: (HEADER_BYTES + byte, kind)
    for name, (byte, kind) in (
        _OTHERS
        | {name: (byte, "f8") for group in _LENGTHS.values() for name, byte in group.items()}
    ).items()
}


def is_first_extension(header: bytes) -> bool:
    """Whether the standard's own extension follows the standard header, and not a vendor's."""
    name = header[2 * HEADER_BYTES - 8 : 2 * HEADER_BYTES]
    return name in ("SEG00001".encode(encoding) for encoding in ("ascii", "cp037"))


def overruled(fields: dict[str, Array], extension: dict[str, Array]) -> dict[str, Array]:
    """A zero in the extension leaves the standard field in force."""
    fields, given = dict(fields), {name: v for name, v in extension.items() if v.any()}
    for name in given.keys() & _OTHERS.keys():
        fields[name] = np.where(given[name] != 0, given[name], fields[name])
    for scalar, names in _LENGTHS.items():
        if given.keys() & names.keys():
            for name in names:
                plain, exact = scaled(fields.get(name, 0), fields[scalar]), given.get(name, 0)
                fields[name] = np.where(exact != 0, exact, plain) * SCALARS[-1]
            fields[scalar] = np.full(len(fields[scalar]), -SCALARS[-1])
    return fields

import struct

import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import read_shots

VALUES = np.array([3, -8, 40, -96])


def strings(order, *texts):
    raw = b"".join(struct.pack(order + "H", len(t) + 3) + t.encode() + b"\0" for t in texts)
    return raw + bytes(4 - len(raw) % 4 + 4)


def seg2(path, order, code):
    if code == 3:  # 3·2⁰, -4·2¹, 10·2² and -12·2³, with negatives in ones' complement
        data = struct.pack(order + "5h", 0x3210, 3, ~4, 10, ~12)
    else:
        data = VALUES.astype(order + {1: "i2", 2: "i4", 4: "f4", 5: "f8"}[code]).tobytes()
    body, starts = strings(order, "UNITS FEET"), []
    for channel in (1, 2, 3):
        starts.append(44 + len(body))
        words = ["SAMPLE_INTERVAL 0.000125", "DELAY -0.01", f"DESCALING_FACTOR {channel}"]
        text = strings(order, *words, "SOURCE_LOCATION 100", f"RECEIVER_LOCATION 1{channel}0")
        fixed = struct.pack(order + "HHIIB", 0x4422, 32 + len(text), len(data), 4, code)
        body += fixed.ljust(32, b"\0") + text + data
    head = struct.pack(order + "4H", 0x3A55, 1, 12, 3).ljust(32, b"\0")
    path.write_bytes(head + struct.pack(order + "3I", *starts) + body)
    return path


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", range(1, 6))
def test_every_format_gives_its_scaled_samples_and_places(tmp_path, order, code):
    shot = read_shots(path=seg2(tmp_path / "1001.dat", order, code))
    np.testing.assert_array_equal(shot.data, np.outer([1, 2, 3], VALUES))
    np.testing.assert_allclose(shot.offsets, [3.048, 6.096, 9.144])
    assert (shot.time.start, shot.time.step) == (-0.01, 0.000125)


def test_a_cut_file_is_refused(tmp_path):
    whole = seg2(path := tmp_path / "a.seg2", "<", 2).read_bytes()
    for size in range(4, len(whole), 7):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            read_shots(path=path)

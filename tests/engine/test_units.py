import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowcore import InputError
from flowcore.units import parse_quantity

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)
UNITS = ["m", "s", "m/s", "s/m", "Hz", "deg", "kg/m3", "Pa", "B", "1"]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("400 us/m", "s/m", 4e-4),
        ("100µs/ft", "s/m", 1 / 3048),
        ("12 ms", "s", 0.012),
        ("5660 ft/s", "m/s", 1725.168),
        ("2.3 g/cm³", "kg/m3", 2300),
        ("−0.5 rad", "deg", -math.degrees(0.5)),
        ("010", "m", 10),
        ("1e-3", "s", 0.001),
        ("5 %", "1", 0.05),
        ("4GB", "B", 4e9),
        ("2 GiB", "B", 2**31),
    ],
)
def test_a_quantity_is_converted(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("12 ms", "is a time"),
        ("1,5 m", "with a point"),
        ("nan", "not a length"),
        ("1e999", "large"),
    ],
)
def test_a_faulty_quantity_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, "m")


@SEEDED
@given(st.text() | st.text("0123456789.eE+-, kmsuft/°µ%", max_size=12), st.sampled_from(UNITS))
def test_any_text_gives_a_finite_number_or_an_error_that_quotes_it(text, unit):
    try:
        assert math.isfinite(parse_quantity(text, unit))
    except InputError as error:
        assert text in str(error)


@SEEDED
@given(st.floats(-1e300, 1e300))
def test_any_number_survives_being_written_with_a_unit(value):
    assert parse_quantity(f"{value!r} m", "m") == value
    assert parse_quantity(f"{value!r}km", "m") == value * 1000

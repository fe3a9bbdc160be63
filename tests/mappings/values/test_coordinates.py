import pytest
from hypothesis import given
from hypothesis import strategies as st

from mappings.values import UnreadableValueError, format_ddm, format_dms
from mappings.values.coordinates import read_latitude, read_longitude, split_pair


@pytest.mark.parametrize(
    "typed",
    [
        "-115.72",
        "−115.72°",
        "115.72 W",
        "-1.1572E+02",
        "115° 43′ 12″ W",
        "W 115 43.2",
        "-115:43:12",
        "115-43-12W",
        "115d 43m 12s West",
    ],
)
def test_spellings_of_one_longitude(typed):
    assert read_longitude(typed) == -115.72


def test_an_impossible_latitude_is_left_for_verification():
    assert read_latitude("-115.72") == -115.72


@pytest.mark.parametrize(
    "typed", ["43,91", "-43.91 N", "115.72 W", "43 61 00", "43.5 30", "435436N", "north"]
)
def test_never_guesses_a_latitude(typed):
    with pytest.raises(UnreadableValueError):
        read_latitude(typed)


def test_display():
    assert format_dms(43.91, -115.9999999) == "43° 54' 36\" N, 116° 00' 00\" W"
    assert format_ddm(-14.05, 144.72) == "14° 03.000' S, 144° 43.200' E"


@given(st.floats(-90, 90), st.floats(-180, 180), st.sampled_from([format_dms, format_ddm]))
def test_what_is_shown_reads_back(latitude, longitude, show):
    first, second = split_pair(show(latitude, longitude))
    assert (read_latitude(first), read_longitude(second)) == pytest.approx((latitude, longitude), abs=0.00015)

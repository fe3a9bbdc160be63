import pytest
from hypothesis import given
from hypothesis import strategies as st

from mappings.ics209 import FIELDS
from mappings.values import UnreadableValueError, read_field
from mappings.values.numbers import Size, read_size


@pytest.mark.parametrize(
    ("path", "typed", "value"),
    [
        ("size.value", "1,250 ac", 1250),
        ("size.value", "150ACRES", 150),
        ("size.value", "1.25E+03", 1250),
        ("size.value", ".5", 0.5),
        ("size.value", "1\u00a0250", 1250),
        ("size.value", "N/A", None),
        ("size.value", 0, 0),
        ("cost_to_date", "$1.2M", 1_200_000),
        ("cost_to_date", "$10,000 ", 10_000),
        ("cost_to_date", "approx. $450k", 450_000),
        ("cost_to_date", "2.5 million dollars", 2_500_000),
        ("cost_to_date", "($5.25)", -5.25),
        ("cost_to_date", "-$5", -5),
        ("cost_to_date", "$ -", 0),
        ("cost_to_date", "TBD", None),
        ("percent_contained", "15%", 15),
        ("percent_contained", "100Percent", 100),
        ("percent_contained", "140", 140),
        ("public_status.evacuated.this_period", "(5)", -5),
        ("total_personnel", "1,183", 1183),
        ("total_personnel", 12.0, 12),
        ("location.utm.zone", "11T", 11),
    ],
)
def test_reads_numbers_as_typed(path, typed, value):
    assert read_field(FIELDS[path], typed) == value


@pytest.mark.parametrize(
    ("path", "typed", "code"),
    [
        *(
            ("size.value", typed, "ambiguous")
            for typed in ("1.250,5", "1,25", "0,125", "1.2.3", "100-200", "500+", "12 34")
        ),
        *(
            ("size.value", typed, "unreadable")
            for typed in ("5 ha", "big", True, "1e400", 1e15, [1, 2], "5M")
        ),
        ("size.value", float("nan"), "unreadable"),
        ("total_personnel", "12.7", "ambiguous"),
        ("total_personnel", 12.7, "ambiguous"),
        ("percent_contained", "97MMA", "unreadable"),
        ("cost_to_date", "€500", "unreadable"),
    ],
)
def test_never_guesses_a_number(path, typed, code):
    with pytest.raises(UnreadableValueError) as refusal:
        read_field(FIELDS[path], typed)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("typed", "size"),
    [
        ("3 SQ MILES", Size(3, "square_miles")),
        ("12 km²", Size(12, "square_kilometers")),
        ("~1.2k acres", Size(1200, "acres", estimated=True)),
        ("40 ha (est.)", Size(40, "hectares", estimated=True)),
        ("4 city blocks", Size(4, "city blocks")),
    ],
)
def test_a_size_keeps_its_unit(typed, size):
    assert read_size(typed) == size


@pytest.mark.parametrize("typed", ["400 acres or more", "400 acres burned", "400 ac+", "5oo", "2 mil acres"])
def test_stray_words_are_not_a_unit(typed):
    with pytest.raises(UnreadableValueError):
        read_size(typed)


@given(st.integers(0, 10**12), st.sampled_from(["{:.2f}", "${:,.2f}", " $ {:,.2f} ", "{:,.2f} USD"]))
def test_money_reads_back(cents, style):
    assert read_field(FIELDS["cost_to_date"], style.format(cents / 100)) == cents / 100


@pytest.mark.parametrize("typed", ["500+", "<600 acres", "> 20", "up to 40", "100-200"])
def test_a_limit_is_not_a_size(typed):
    with pytest.raises(UnreadableValueError, match="a range or a limit"):
        read_size(typed)

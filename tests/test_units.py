import pytest

from spatialfish.errors import InputError
from spatialfish.units import convert, split_unit


@pytest.mark.parametrize(
    ("amount", "unit", "to", "expected"),
    [
        (1.5, "tonnes", "kg", 1500),
        (100, "lbs", "kg", 45.359237),
        (90, "min", "hr", 1.5),
        (100, "fathoms", "m", 182.88),
        (250, "ha", "km2", 2.5),
        (5e4, "m²", "km2", 0.05),
        (3, "knots", "km/hr", 5.556),
        (100, "m/min", "km/hr", 6),
        (2, "kg per ha", "kg/km2", 200),
    ],
)
def test_conversions_follow_the_definitions(amount, unit, to, expected):
    assert convert(amount, unit, to) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("unit", ["tons", "hr", ""])
def test_a_doubtful_or_wrong_unit_is_refused_with_the_choices(unit):
    with pytest.raises(InputError, match="kg, t"):
        convert(1, unit, "kg")


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("CATCH_KG", ("catch", "kg")),
        ("Catch.weight..kg.", ("catchweight", "kg")),
        ("Depth in fathoms", ("depth", "fathoms")),
        ("Swept area [km²]", ("sweptarea", "km2")),
        ("Duration （min）", ("duration", "min")),
        ("density_kg_km2", ("density", "kg/km2")),
        ("Catch (tons)", ("catch", "tons")),
        ("catch_000_t", ("catch", "kt")),
        ("catch_1000_lb", ("catch", "1000 lb")),
        ("Catch (thousands of lbs)", ("catch", "1000 lb")),
        ("catch_kg (x1000)", ("catch", "t")),
        ("Catch ('000s) t", ("catch", "kt")),
        ("Catch (10³ t)", ("catch", "kt")),
        ("Catch, millions of kg", ("catch", "kt")),
        ("catch (1,000,000 lb)", ("catch", "million lb")),
        ("catch_000t", ("catch", "kt")),
        ("catch_100_kg", ("catch", "100 kg")),
        ("catch_2000_t", ("catch2000", "t")),
        ("Catch (thousands)", ("catch", "thousands")),
        ("cpue_kg_per_hr", ("cpuekgperhr", None)),
        ("age_min", ("agemin", None)),
    ],
)
def test_a_header_gives_its_unit(header, expected):
    assert split_unit(header) == expected

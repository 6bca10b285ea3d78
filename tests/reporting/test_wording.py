import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.base.wording import SCALES, counted, days, listed, money, number, percent, points


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (money(2_434_000, "EUR"), "€2.43M"),
        (money(999_600, "€"), "€1.00M"),
        (money(24_000, "usd"), "$24.0k"),
        (money(-950, "GBP"), "−£950"),
        (money(1200, "CHF", signed=True), "+CHF 1.20k"),
        (money(0), "0"),
        (money(0.25, "EUR"), "€0.25"),
        (percent(0.95), "95.0%"),
        (percent(0.99996), "99.996%"),
        (percent(1 - 1e-12), "99.9999%"),
        (percent(1), "100.0%"),
        (points(0.045), "4.5 points"),
        (points(-0.00001, signed=True), "0.0 points"),
        (days(12.3), "12 days"),
        (days(1.01), "1 day"),
        (days(0.25), "6 hours"),
        (days(0.01), "14 minutes"),
        (days(1e-9), "0 days"),
        (number(12345.6), "12,346"),
        (number(0.012345), "0.0123"),
        (counted(1, "server"), "1 server"),
        (counted(1200, "spare"), "1,200 spares"),
        (listed(["A"]), "A"),
        (listed(["A", "B", "C"]), "A, B and C"),
        (listed(list("ABCDE")), "A, B and 3 more"),
    ],
)
def test_known_wording(written, expected):
    assert written == expected


@settings(derandomize=True)
@given(st.floats(1e-3, 1e16))
def test_money_reads_back_to_three_figures(amount):
    written = money(amount).replace(",", "")
    scale = next((scale for scale, letter in SCALES if written.endswith(letter)), 1)
    assert float(written.rstrip("kMBT")) * scale == pytest.approx(amount, rel=0.005)


@settings(derandomize=True)
@given(st.floats(0, 1, exclude_max=True))
def test_only_the_whole_reads_as_100_percent(share):
    assert float(percent(share)[:-1]) < 100

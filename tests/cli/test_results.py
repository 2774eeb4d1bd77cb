import pytest

from mortdb.estimation.result import Estimate
from mortdb.estimation.rounding import rounded


@pytest.mark.parametrize(
    ("value", "lower", "upper", "shown"),
    [
        (359.5393, 352.9, 366.3, ("360", "353-366")),
        (0.43002, 0.3841, 0.4814, ("0.430", "0.384-0.481")),
        (-0.8015, -1.002, -0.601, ("-0.80", "-1.00 to -0.60")),
        (0.023, 0.003, 1.9, ("0.023", "0.003-1.900")),
        (1.2, 0.4, None, ("1.200", "0.400 or more")),
        (12345, None, None, ("12,345", "")),
        (0.0, None, None, ("0.000", "")),
        (2e-6, None, None, ("2e-06", "")),
    ],
)
def test_numbers_are_shown_to_the_precision_of_their_interval(value, lower, upper, shown):
    assert rounded(Estimate("x", {}, value, None, lower, upper)) == shown

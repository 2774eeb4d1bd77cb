"""The units that a header may name, as multiples of the unit that is stored."""

DAYS_A_YEAR = 365.25

_MM = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "ft": 304.8}
_GRAMS = {"g": 1, "kg": 1000, "lb": 453.59237, "oz": 28.349523125}

FACTORS: dict[str, dict[str, float]] = {
    "mm": dict(_MM),
    "m": {"m": 1, "ft": 0.3048, "fathoms": 1.8288},
    "g": dict(_GRAMS),
    "kg": {"kg": 1, "g": 0.001, "lb": 0.45359237, "tonnes": 1000},
    "km2": {"km2": 1, "m2": 1e-6, "ha": 0.01, "mi2": 2.589988110336, "nmi2": 3.429904},
    "h": {"h": 1, "min": 1 / 60, "days": 24},
    "min": {"min": 1, "h": 60},
    "sec": {"sec": 1, "min": 60},
    "kn": {"kn": 1, "mph": 1609.344 / 1852, "kmh": 1000 / 1852},
    "c": {"c": 1, "f": 5 / 9},
}
# What a scale reads where the stored one reads 0, by the stored unit and the scale's factor.
_ZEROS: dict[tuple[str | None, float], float] = {("c", FACTORS["c"]["f"]): 32}

_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres",
    "m": "meter meters metre metres",
    "in": "inch inches",
    "ft": "foot feet",
    "fathoms": "fathom fm ftm",
    "g": "gram grams gm",
    "kg": "kgs kilogram kilograms",
    "lb": "lbs pound pounds",
    "oz": "ounce ounces",
    "tonnes": "tonne mt",
    "km2": "sqkm",
    "ha": "hectares",
    "h": "hr hrs hour hours",
    "min": "minutes mins",
    "sec": "s secs seconds",
    "kn": "kt kts knots",
    "kmh": "kph",
    "c": "degc celsius",
    "f": "degf fahrenheit",
}


def as_stored(value: float, stored_unit: str | None, factor: float) -> float:
    """Rounded, so that 50 ft is the same 15.24 m as one typed in metres."""
    return float(f"{(value - _ZEROS.get((stored_unit, factor), 0)) * factor:.12g}")


def as_typed(value: float, stored_unit: str | None, factor: float) -> float:
    return value / factor + _ZEROS.get((stored_unit, factor), 0)


def spellings(unit: str) -> list[str]:
    return [unit, *_SPELLINGS.get(unit, "").split()]

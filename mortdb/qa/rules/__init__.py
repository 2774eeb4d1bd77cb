"""The rulebook. An error makes a record unusable; a warning excludes nothing."""

from mortdb.qa.rules import (
    ages,
    at_large,
    calendar,
    cards,
    catch,
    detected_tags,
    places,
    receivers,
    sizes,
    tags,
)

RULES_BY_SUBJECT = {
    "Tags": (*tags.RULES, *at_large.RULES),
    "Fish": (*sizes.RULES, *catch.RULES, *ages.RULES),
    "Trips": (*calendar.RULES, *places.RULES, *cards.RULES),
    "Telemetry": (*detected_tags.RULES, *receivers.RULES),
}
RULES = tuple(rule for rules in RULES_BY_SUBJECT.values() for rule in rules)

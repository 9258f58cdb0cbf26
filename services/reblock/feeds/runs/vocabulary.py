"""TODS leaves job and event types as free text. These are the words that are written, and those understood."""

import re

GENERATED = "generated"
"""Begins the `service_id` of runs that were cut by reblock."""

SIGN_ON, SIGN_OFF, SPLIT, STAND_BY = "Sign-on", "Sign-off", "Split", "Stand-by"
DRIVE, BREAK, LAYOVER, TO_VEHICLE = "Drive", "Break", "Layover", "Go to vehicle"


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(words, re.IGNORECASE)


SIGNING_ON = _any_of(r"(sign|book|clock).?(on|in)\b|\breport")
SIGNING_OFF = _any_of(r"(sign|book|clock).?(off|out)\b|\bclear")
SPLITTING = _any_of(r"\bsplit\b|\bswing\b|off.?duty")
PAUSING = _any_of(r"break|lunch|meal|\brest\b|unpaid")
STANDING_BY = _any_of(r"stand.?by|\bspare|extra.?board|reserve|\bcover|protect")
RIDING = _any_of(r"\brid(e|ing)\b|passenger|travel|cushion|dead.?head")
OTHER_JOBS = _any_of(
    r"supervis|conduct|inspect|guard|traine[er]|student|instruct|clean|mechanic|attend|dispatch|collect|police|security"
)

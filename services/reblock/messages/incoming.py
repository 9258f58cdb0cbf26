"""The base of the messages that people and other programs send, which decides on fields that don't belong."""

import re
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Any, ClassVar, Self

from pydantic import Field, ModelWrapValidatorHandler, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from reblock.model.documents import Document

_MOST_UNKNOWN_FIELDS = 200
_LONGEST_NAME = 80
_LEAST_LIKENESS = 0.85
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+s?(?![a-z])|\d+")
_FILLERS = {"id", "ids", "at", "is", "time", "date", "seconds", "minutes", "min", "mins", "hours"}
# Losing one of these changes nothing that is done.
_REMARKS = ("reason", "actor")

# What a field can say of an action, by the stem of its name. `end_time` and `endsAt` both have the stem "end".
START = frozenset({"start", "validfrom", "effectivefrom", "begin"})
END = frozenset(
    {"end", "ended", "ending", "finish", "until", "duration", "expire", "expiry", "expiration", "resolved"}
    | {"validto", "validuntil", "effectiveto", "effectiveuntil"}
)
# On a breakdown these only describe. Elsewhere they say which part of a vehicle's or a driver's work is meant.
PART = frozenset({"from", "to", "back", "return", "day"})
STRETCH = frozenset(
    {"fromstop", "tostop", "fromstopsequence", "tostopsequence", "fromstation", "tostation", "afterstop"}
)
STOP = frozenset({"stop", "stopsequence", "station"})
LINE = frozenset({"route", "line", "mode", "direction"})
TRIP = frozenset({"trip"})
VEHICLE = frozenset({"vehicle", "block", "unit"})
DRIVER = frozenset({"driver", "run"})
ANYTHING = START | END | STRETCH | STOP | LINE | TRIP | VEHICLE | DRIVER
_WITHDRAWAL = frozenset({"withdrawn", "withdraw", "withdrawal", "deleted", "retracted", "revoked"})
_DAY = re.compile(r"(service|operating|trip)?(date|day)")


class IncomingMessage(Document):
    """An unknown field is listed as ignored, unless ignoring it would change what is done. Then it is refused."""

    narrowed_by: ClassVar[frozenset[str]] = START | END
    """The times, places and people that the type doesn't take, and that would limit its action if it did."""

    ignored_fields: tuple[str, ...] = Field(
        default=(),
        description="Set on reading: the fields that were given and have no effect.",
        json_schema_extra={"readOnly": True},
        exclude_if=lambda names: not names,
    )

    @model_validator(mode="wrap")
    @classmethod
    def _judge_unknown_fields(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict) or not given.keys() - cls.model_fields.keys():
            return validate(given)
        filled = {str(name): value for name, value in given.items() if value not in (None, "", [])}
        unknown = [name[:_LONGEST_NAME] for name in filled if name not in cls.model_fields]
        if len(unknown) > _MOST_UNKNOWN_FIELDS:
            raise ValueError(f"it has {len(unknown)} unknown fields, and the limit is {_MOST_UNKNOWN_FIELDS}")
        for name in unknown:
            if (meant := _misspelt(name, cls)) is not None:
                raise _refusal(name, f"did you mean {meant}?")
        message = validate(given | {"ignored_fields": unknown} if unknown else given)
        absent = {_stem(own): own for own in cls.own_fields() if own not in filled and own not in _REMARKS}
        for name in unknown:
            stem = _stem(name)
            says_it_stands = filled.get(name) is False and stem in END | _WITHDRAWAL
            if stem in cls.narrowed_by | _WITHDRAWAL and not says_it_stands:
                raise _refusal(name, f"it has {', '.join(cls.own_fields())}")
            if stem and stem in absent:
                raise _refusal(name, f"did you mean {absent[stem]}?")
        return message

    @classmethod
    def own_fields(cls) -> list[str]:
        """Those that a sender may give beside `type`."""
        return [name for name in cls.model_fields if name not in ("type", "schema_version", "ignored_fields")]


def _refusal(name: str, hint: str) -> ValidationError:
    text = f"this type has no such field, and ignoring it would change what is done; {hint}"
    fault = InitErrorDetails(type=PydanticCustomError("unknown_field", "{text}", {"text": text}), loc=(name,), input="")
    return ValidationError.from_exception_data("message", [fault])


@lru_cache(maxsize=4096)
def _misspelt(name: str, model: type[IncomingMessage]) -> str | None:
    """The model's field that this name misses by its case, its separators, a letter or two, or their order."""
    letters = "".join(_WORD.findall(name)).lower()
    for own in ("type", *model.own_fields()):
        wanted = own.replace("_", "")
        # `to_stop_id` is a word of its own, however like `stop_id` it looks.
        is_another_word = _stem(name) in ANYTHING and _stem(name) != _stem(own)
        is_alike = sorted(letters) == sorted(wanted) or SequenceMatcher(None, letters, wanted).ratio() > _LEAST_LIKENESS
        if is_alike and not is_another_word:
            return own
    return None


@lru_cache(maxsize=4096)
def _stem(name: str) -> str:
    words = [word.lower() for word in _WORD.findall(name)]
    if _DAY.fullmatch("".join(words)):
        return "day"
    return "".join(word for word in words if word not in _FILLERS).removesuffix("s")

"""Labour rules, for a person."""

from collections.abc import Iterator

from reblock.cli.output import print_line
from reblock.model.settings.labour import NO_LIMIT, Agreement, LabourSettings

_LIMITS = {
    "max_stretch_seconds": "of work without a break",
    "max_driving_stretch_seconds": "of driving without a driving break",
    "max_driving_seconds": "of driving in a day",
    "max_work_seconds": "of work in a day",
    "max_work_until_last_drive_seconds": "of work before the last drive ends",
    "max_spread_seconds": "from the first sign-on to the last sign-off",
    "max_overtime_seconds": "of overtime",
    "max_driver_idle_seconds": "of waiting between two pieces of work",
}


def print_labour_rules(rules: LabourSettings) -> None:
    print_line()
    print_line(f"Labour rules: {rules.name}" if rules.name else "Labour rules", "bold")
    for line in (*_breaks(rules), *_limits(rules)):
        print_line(f"  {line}")
    if rules.agreement is not None:
        print_line(f"  By agreement, at {rules.agreement.cost_per_minute:,g} for each minute beyond:")
        for line in _limits(rules.agreement):
            print_line(f"    {line}")


def _breaks(rules: LabourSettings) -> Iterator[str]:
    yield f"A break lasts at least {_time(rules.break_seconds)}."
    if rules.breaks:
        yield f"A duty of {_time(rules.long_duty_seconds)} or more has at least {rules.breaks} of them."
    for work, total in sorted(rules.break_time):
        yield f"With over {_time(work)} of work, the breaks add up to {_time(total)}."
    if all(each.max_driving_stretch_seconds == NO_LIMIT for each in (rules, rules.agreement or rules)):
        return
    yield f"A driving break is {', or '.join(' + '.join(map(_time, parts)) for parts in rules.driving_breaks)}."
    pauses = f"pauses of at least {_time(rules.shortest_pause_seconds)}" if rules.shortest_pause_seconds else "pauses"
    if rules.driving_per_pause:
        within = "since the last one" if rules.pauses_per_stretch else "in the day"
        yield f"In its place, {pauses} may add up to 1/{rules.driving_per_pause} of the driving {within}."
    if rules.short_pauses_seconds:
        enough, within = _time(rules.short_pauses_seconds), _time(rules.short_pauses_within_seconds)
        yield f"It can wait for {within} if {pauses} add up to {enough} meanwhile."


def _limits(limits: LabourSettings | Agreement) -> Iterator[str]:
    for name, of_what in _LIMITS.items():
        if (seconds := getattr(limits, name, NO_LIMIT)) < NO_LIMIT:
            yield f"At most {_time(seconds)} {of_what}."
    if limits.min_rest_seconds:
        yield f"At least {_time(limits.min_rest_seconds)} of rest before the next day's duty, where the roster has one."


def _time(seconds: int) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02}" if hours and minutes else f"{hours} h" if hours else f"{minutes} min"

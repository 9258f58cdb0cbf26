"""A driver's hours over the whole day, kept as the day goes."""

from reblock.model.settings.labour import Agreement, LabourSettings


class Timesheet:
    """Each entry follows on from the one before. Whatever lies between two entries is work."""

    def __init__(self, rules: LabourSettings) -> None:
        self._rules = rules
        self._signed_on: float | None = None
        self._now = 0.0
        self._pauses: list[float] = []
        self._driving = self._work_at_last_drive = 0.0
        self._stretches: list[float] = [0]
        """The driving between driving breaks, or none where short pauses excuse it."""
        self._stretch_began: float | None = None
        self._stretch_driving = 0.0
        self._stretch_pauses: list[float] = []

    def sign_on(self, at: float) -> None:
        if self._signed_on is None:
            self._signed_on = self._now = at

    def work(self, until: float) -> None:
        self._now = max(self._now, until)

    def drive(self, start: float, end: float) -> None:
        rules, start = self._rules, max(start, self._now)
        self.work(end)
        if end <= start:
            return
        if self._stretch_began is None:
            self._stretch_began, self._stretch_driving, self._stretch_pauses = start, 0, []
            self._stretches.append(0)
        self._driving += end - start
        self._stretch_driving += end - start
        self._work_at_last_drive = self._worked()
        is_short = end - self._stretch_began <= rules.short_pauses_within_seconds
        is_excused = is_short and 0 < rules.short_pauses_seconds <= self._counted(self._stretch_pauses)
        self._stretches[-1] = 0 if is_excused else self._stretch_driving

    def pause(self, until: float) -> None:
        if until > self._now:
            self._pauses.append(until - self._now)
            self._stretch_pauses.append(until - self._now)
            self._now = until
            if self._has_had_driving_break():
                self._stretch_began = None

    def beyond(self, limits: LabourSettings | Agreement, next_duty: float | None) -> dict[str, float]:
        """Seconds by rule, which are negative where the limit is kept."""
        if self._signed_on is None:
            return {}
        rules, stretch = self._rules, max(self._stretches) - limits.max_driving_stretch_seconds
        if rules.driving_per_pause and not rules.pauses_per_stretch:
            stretch = min(stretch, self._driving / rules.driving_per_pause - self._counted(self._pauses))
        has_rest_rule = next_duty is not None and limits.min_rest_seconds
        return {
            "driving_stretch": stretch,
            "driving": self._driving - limits.max_driving_seconds,
            "work": self._worked() - limits.max_work_seconds,
            "late_driving": self._work_at_last_drive - limits.max_work_until_last_drive_seconds,
            "spread": self._now - self._signed_on - limits.max_spread_seconds,
            "rest": self._now + limits.min_rest_seconds - (next_duty or 0) if has_rest_rule else 0,
        }

    def missing_break_time(self) -> float:
        due = [total for work, total in self._rules.break_time if self._worked() > work]
        return max(due, default=0) - self._in_breaks()

    def _in_breaks(self) -> float:
        return sum(pause for pause in self._pauses if pause >= self._rules.break_seconds)

    def _worked(self) -> float:
        return self._now - (self._signed_on or 0) - self._in_breaks()

    def _counted(self, pauses: list[float]) -> float:
        return sum(pause for pause in pauses if pause >= self._rules.shortest_pause_seconds)

    def _has_had_driving_break(self) -> bool:
        rules = self._rules
        for parts in rules.driving_breaks:
            owed = list(parts)
            for pause in self._stretch_pauses:
                owed = owed[1:] if owed and pause >= owed[0] else owed
            if not owed:
                return True
        share = self._counted(self._stretch_pauses) * rules.driving_per_pause
        return rules.pauses_per_stretch and share >= self._stretch_driving

"""Quick estimates of who could take on more work. The draft has the last word."""

from reblock.solvers.crew.staffing.draft import Draft

UNLIKELY = 1e5
"""The estimate for what is all but certain to be impossible."""
# A driver is made no later than this for their next work, and each minute of it costs this much.
_MOST_LATE_SECONDS, _COST_PER_LATE_MINUTE = 600, 30


def is_disturbed(draft: Draft, driver: str) -> bool:
    """Whether the price of changing their work is being paid already."""
    return draft.is_changed(driver) or not draft.roster.drivers[driver].disturbance_cost


def cost_of_going_on(draft: Draft, driver: str, place: int, free_at: int, order: float) -> float:
    """For a driver who is there then: the lateness for their next work, or else their overtime."""
    roster, following = draft.roster, draft.around(driver, order + 0.5)[1]
    spell = roster.spell_at(driver, order)
    if following is not None and roster.spell_at(driver, following.order) == spell:
        late = free_at + roster.travel(driver, place, following.start_place) - draft.timing.of(following)[0]
        is_too_late = late > (_MOST_LATE_SECONDS if following.vehicle else 0)
        return max(late, 0) / 60 * _COST_PER_LATE_MINUTE + UNLIKELY * is_too_late
    own, layout = roster.drivers[driver].spells[spell], roster.layout
    overtime = free_at + roster.travel(driver, place, layout.place_named[own.end_place]) - own.end
    is_too_late = overtime > layout.terms[roster.numbers[driver]].max_overtime
    return max(overtime, 0) / 60 * roster.problem.overtime_cost_per_minute + UNLIKELY * is_too_late


def free_drivers(draft: Draft, places: tuple[int, int], leaves: int, seconds: int, patience: int) -> list[str]:
    """Those who have time to drive from the one place to the other, at most `patience` late. The cheapest is first."""
    roster, found = draft.roster, []
    for name in roster.on_duty(leaves // 900):
        last, following = draft.around(name, leaves)
        if (last and last.not_until > leaves + patience) or (following and following.order < leaves + seconds - 600):
            continue
        starts = max(leaves, draft.timing.ready_after(last, name, places[0], leaves))
        if starts - leaves <= patience:
            cost = (starts - leaves) / 3 + cost_of_going_on(draft, name, places[1], starts + seconds, leaves)
            if cost < UNLIKELY:
                cost += 0 if is_disturbed(draft, name) else roster.drivers[name].disturbance_cost
                # Whoever has waited least is best used, which keeps long gaps for long work.
                since = last.not_until if last else roster.drivers[name].available_at
                found.append((cost + min(max(leaves - since, 0), 7200) / 200, name))
    return [name for _, name in sorted(found)]

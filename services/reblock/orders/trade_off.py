"""Says what a plan gains, where it loses more trips than doing nothing would."""

from collections.abc import Iterator

from reblock.messages.costs import Costs
from reblock.messages.effect import Impact

_GAINS = {
    "cancellation": "spare what costs more to lose, such as stranded passengers, a last trip or a longer one",
    "consecutive_cancellation": "avoid cancelling two trips in a row",
    "delay": "reduce delays",
    "passenger_waiting": "shorten the wait of stranded passengers",
    "breaches": "break fewer limits on working and waiting times",
    "slack": "keep drivers further from the limits on their hours",
    "driver_changes": "leave more trips with their own drivers",
    "overtime": "reduce overtime",
    "seat_shortage": "provide more seats",
    "inventory": "leave units where tomorrow needs them",
}


def trade_off_warnings(with_plan: Impact, doing_nothing: Impact, costs: Costs, of_nothing: Costs) -> Iterator[str]:
    """At most one. It names the savings, the greatest first."""
    if with_plan.lost_trips > doing_nothing.lost_trips:
        savings = sorted((cost - getattr(of_nothing, name), name) for name, cost in costs)
        gains = [_GAINS.get(name, f"save on {name.replace('_', ' ')}") for saving, name in savings if saving < 0]
        yield (
            f"It loses more trips than doing nothing ({with_plan.lost_trips:g} against {doing_nothing.lost_trips:g}), "
            f"to {' and to '.join(gains) or 'keep to what was expected'}."
        )

"""What a plan costs, by component."""

from reblock.domain.model import Cost, Model


class Costs(Model):
    cancellation: Cost = 0
    reassignment: Cost = 0
    delay: Cost = 0
    passenger_waiting: Cost = 0
    consecutive_cancellation: Cost = 0
    spares: Cost = 0
    empty_running: Cost = 0
    idling: Cost = 0

    @property
    def total(self) -> float:
        return float(sum(cost for _, cost in self))

"""What a plan costs, by component."""

from reblock.model.documents import Cost, Model


class Costs(Model):
    cancellation: Cost = 0
    reassignment: Cost = 0
    drivers_disturbed: Cost = 0
    delay: Cost = 0
    passenger_waiting: Cost = 0
    consecutive_cancellation: Cost = 0
    spares: Cost = 0
    empty_running: Cost = 0
    idling: Cost = 0
    driver_changes: Cost = 0
    overtime: Cost = 0
    breaches: Cost = 0
    slack: Cost = 0
    seat_shortage: Cost = 0
    mileage: Cost = 0
    shunting: Cost = 0
    inventory: Cost = 0
    turning: Cost = 0

    @property
    def total(self) -> float:
        return float(sum(cost for _, cost in self))

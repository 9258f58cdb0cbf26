"""What a circulation asks of each station."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from reblock.messages.train_plans import ShuntingAction
from reblock.model.rolling_stock import Circulation, Stage, Train, TrainChanges, Transition
from reblock.outlook.trains.scene import Scene


@dataclass(frozen=True, slots=True)
class Move:
    action: ShuntingAction
    units: Train
    arriving: Sequence[Stage] = ()
    departing: Sequence[Stage] = ()
    side: Literal["front", "rear"] | None = None
    stands_until: int = 0
    """When the train that it concerns is due to leave again, for a move that can wait until then."""

    @property
    def station_id(self) -> str:
        return self.arriving[0].destination if self.arriving else self.departing[0].origin

    @property
    def at(self) -> int:
        return max(stage.arrival for stage in self.arriving) if self.arriving else self.departing[0].departure

    @property
    def over_at(self) -> int:
        return max(self.at, self.stands_until, *(stage.departure for stage in self.departing))

    @property
    def subject(self) -> tuple[object, ...]:
        """The same for a move and for the one that takes its place."""
        return self.action, *(stage.end for stage in self.arriving), *(stage.start for stage in self.departing)

    @property
    def work(self) -> tuple[object, ...]:
        """Shunters choose the units that leave the yard. For any that simply arrive, only their number matters."""
        if self.action == "turn":
            return self.subject
        by_name = self.action in ("form", "couple") or any(
            set(self.units) & set(each.taken_out) for each in self.arriving
        )
        sizes = [len(stage.units) for stage in self.departing]
        return self.subject, self.side, self.units if by_name else (len(self.units), *sizes)


class Shunting(NamedTuple):
    """A day's moves under a set of orders."""

    work: list[Move]
    """All of them, as planned or not."""
    ordered: list[Move]
    """Those that were not planned."""
    called_off: list[Move]
    """Planned ones that are not to be done."""


def shunting(orders: TrainChanges, scene: Scene) -> Shunting:
    """Where a train is open, its station has been told nothing, and so the planned moves stand."""
    starts, ends = set(orders.open_starts), set(orders.open_ends)

    def are_open(move: Move) -> list[bool]:
        return [*(each.end in ends for each in move.arriving), *(each.start in starts for each in move.departing)]

    planned, actual = (moves(each, scene) for each in (scene.day.planned, orders.applied_to(scene.day.planned)))
    decided = [move for move in actual if not any(are_open(move))]
    undecided = [move for move in planned if all(are_open(move))]
    work = [*decided, *undecided]
    return Shunting(work, without(work, planned), without(planned, work))


def without(these: Iterable[Move], those: Iterable[Move]) -> list[Move]:
    known = {move.work for move in those}
    return [move for move in these if move.work not in known]


def moves(circulation: Circulation, scene: Scene) -> list[Move]:
    """In order of time."""
    found = [move for transition in circulation.transitions for move in _at_transition(transition, circulation, scene)]
    for stage in (each for each in circulation if each.units):
        if stage.start not in circulation.before:
            found.append(Move("form", stage.units, departing=[stage]))
        if stage.end not in circulation.after:
            leaves = _goes_on_at(stage, scene.day.planned, scene.ordered)
            found.append(Move("stable", stage.units, arriving=[stage], stands_until=leaves))
    return sorted(found, key=lambda move: (move.at, move.action))


def _at_transition(transition: Transition, circulation: Circulation, scene: Scene) -> Iterator[Move]:
    arriving = [stage for end in transition.arriving if (stage := circulation.ending[end]).units]
    departing = [stage for start in transition.departing if (stage := circulation.starting[start]).units]
    for stage in arriving:
        off = circulation.uncoupled(stage)
        for units in (stage.taken_out, tuple(unit for unit in off if unit not in stage.taken_out)):
            if units:
                train = stage.units if units == stage.taken_out else stage.aboard
                yield Move(
                    "uncouple", units, [stage], side=_side(units, train), stands_until=_goes_on_at(stage, circulation)
                )
    staying = tuple(unit for stage in departing for unit in stage.units if unit not in circulation.coupled(stage))
    if len(departing) > 1 or len(arriving) > 1:
        yield Move("split" if len(departing) > 1 else "combine", staying, arriving, departing)
    elif staying and _needs_telling(transition, arriving[0], departing[0], scene):
        yield Move("turn", staying, arriving, departing)
    for stage in departing:
        if units := circulation.coupled(stage):
            yield Move("couple", units, departing=[stage], side=_side(units, stage.units) or "front")


def _needs_telling(transition: Transition, arriving: Stage, departing: Stage, scene: Scene) -> bool:
    """A train that was to split or combine, and now goes on whole, is told of like one that turns."""
    made = Transition((arriving.end,), (departing.start,), transition.reverses)
    is_unplanned = arriving.trip_key != departing.trip_key and scene.day.planned.after.get(arriving.end) != made
    return is_unplanned or scene.is_turning(made)


def _goes_on_at(stage: Stage, *circulations: Circulation) -> int:
    """When its train leaves again in any of these, or 0."""
    onward = ((each, each.after[stage.end]) for each in circulations if stage.end in each.after)
    return max((each.starting[start].departure for each, then in onward for start in then.departing), default=0)


def _side(units: Train, train: Train) -> Literal["front", "rear"] | None:
    if train[-len(units) :] == units:
        return "rear"
    return "front" if train[: len(units)] == units else None

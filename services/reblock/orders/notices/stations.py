"""Gives each station whose shunting changes a notice with every order that stands for it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256

from reblock.feeds.rolling_stock.rules import written
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice, Order
from reblock.messages.train_plans import ShuntingMove
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Stage
from reblock.model.settings.texts import TextSettings
from reblock.orders.notices.text import within_limit
from reblock.outlook.situation import Situation
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.shunting import Move, shunting, without


@dataclass(frozen=True, slots=True)
class _Line:
    """A move that a station is told to make, or not to make."""

    move: ShuntingMove
    ends_at: int
    takes_back: bool
    """It only undoes an earlier order, so the next notice doesn't repeat it."""


@dataclass(slots=True)
class _Sheet:
    """One station's share, over the service days in progress."""

    name: str = ""
    lines: list[_Line] = field(default_factory=list)
    work: list[ShuntingMove] = field(default_factory=list)


def station_notices(recovery: Recovery, situation: Situation, version: int) -> Iterator[CrewNotice]:
    network = situation.network
    if recovery.trains == situation.orders.trains:
        return
    sheets: dict[str, _Sheet] = defaultdict(_Sheet)
    for scene in scenes(situation):
        _fill(sheets, recovery, scene)
    for station_id, sheet in sorted(sheets.items()):
        if any(line.move.is_new for line in sheet.lines):
            addressee, lines = f"station-{station_id}", sorted(sheet.lines, key=lambda line: _time_order(line.move))
            as_planned, orders = all(line.takes_back for line in lines), _orders(lines, situation)
            yield CrewNotice(
                notice_id=f"{network.name}:{version}:{network.service_date(situation.now):%Y%m%d}:{addressee}",
                network=network.name,
                plan_version=version,
                start_date=network.service_date(situation.now),
                block_id=addressee,
                vehicle_id=addressee,
                station_id=station_id,
                station_name=sheet.name,
                issued_at=network.local(situation.now),
                text=_text(sheet.name, orders, _implied(lines), as_planned, network.settings.texts),
                orders=orders,
                changes=(),
                work=(),
                shunting=tuple(line.move for line in lines),
                shunting_work=tuple(sorted(sheet.work, key=_time_order)),
                back_to_timetable=as_planned,
            )


def _time_order(move: ShuntingMove) -> tuple[int, bool]:
    """By the instant, since local times compare by the clock's face, which goes back in autumn."""
    return posix(move.at), not move.withdrawn


def _fill(sheets: dict[str, _Sheet], recovery: Recovery, scene: Scene) -> None:
    before, after = (shunting(scene.changes(each), scene) for each in (scene.situation.orders, recovery))
    ordered, known = {move.work for move in after.ordered}, {move.work for move in before.work}
    were_called_off = {move.work for move in before.called_off}

    def add(moves: Sequence[Move], *, withdrawn: bool, takes_back: bool) -> None:
        for move in (each for each in moves if each.over_at >= scene.now):
            is_new = takes_back or move.work not in (were_called_off if withdrawn else known)
            told = _published(move, scene, order_id=_order_id(move), is_new=is_new, withdrawn=withdrawn)
            sheets[move.station_id].name = scene.stock.station(move.station_id).name
            sheets[move.station_id].lines.append(_Line(told, move.over_at, takes_back))

    add(after.called_off, withdrawn=True, takes_back=False)
    add(after.ordered, withdrawn=False, takes_back=False)
    add(without(before.ordered, after.ordered), withdrawn=True, takes_back=True)
    add(without(before.called_off, after.called_off), withdrawn=False, takes_back=True)
    for move in (each for each in after.work if each.over_at >= scene.now):
        order_id = _order_id(move) if move.work in ordered else None
        sheets[move.station_id].work.append(_published(move, scene, order_id=order_id, is_new=move.work not in known))


def _order_id(move: Move) -> str:
    """A move that takes another's place, with other units, continues the same order."""
    return f"{move.action}-{sha256(repr(move.subject).encode()).hexdigest()[:8]}"


def _published(
    move: Move, scene: Scene, *, order_id: str | None, is_new: bool, withdrawn: bool = False
) -> ShuntingMove:
    network = scene.situation.network
    texts = network.settings.texts

    def in_words(stage: Stage, template: str, due: int) -> str:
        trip = scene.trips[stage.trip_key]
        origin, destination = (scene.stock.station(each).name for each in (stage.origin, stage.destination))
        time = network.local(due).strftime(texts.time_format)
        return template.format(
            due=time,
            trip=trip.trip_id,
            line=trip.route.name,
            origin=origin,
            destination=destination,
            units=written(stage.units),
        )

    arriving = [in_words(stage, texts.arriving_train, scene.due_in(stage.end)) for stage in move.arriving]
    departing = [in_words(stage, texts.departing_train, scene.due_out(stage.start)) for stage in move.departing]
    return ShuntingMove(
        action=move.action,
        at=network.local(move.at),
        unit_ids=move.units,
        side=move.side,
        arriving_trip_ids=tuple(scene.trips[stage.trip_key].trip_id for stage in move.arriving),
        departing_trip_ids=tuple(scene.trips[stage.trip_key].trip_id for stage in move.departing),
        arriving=_both(arriving, move.arriving, texts.two_trains),
        departing=_both(departing, move.departing, texts.two_trains),
        withdrawn=withdrawn,
        order_id=order_id,
        is_new=is_new,
    )


def _both(words: Sequence[str], stages: Sequence[Stage], template: str) -> str | None:
    if len(words) < 2:
        return next(iter(words), None)
    units = [written(stage.units) for stage in stages]
    return template.format(front=words[0], front_units=units[0], rear=words[1], rear_units=units[1])


def _orders(lines: Sequence[_Line], situation: Situation) -> tuple[Order, ...]:
    by_id: dict[str, list[_Line]] = defaultdict(list)
    for line in lines:
        by_id[line.move.order_id or ""].append(line)
    orders = []
    for order_id, own in by_id.items():
        # What is not to be done goes without saying where another move takes its place.
        said = [line for line in own if not line.move.withdrawn] or own
        order = Order(
            order_id=order_id,
            text=" ".join(dict.fromkeys(_sentence(line.move, situation.network.settings.texts) for line in said)),
            is_new=any(line.move.is_new for line in own),
            withdrawn=all(line.takes_back for line in own),
            begins_at=said[0].move.at,
            ends_at=situation.network.local(max(line.ends_at for line in said)),
        )
        orders.append(order)
    return tuple(sorted(orders, key=lambda order: posix(order.begins_at)))


def _sentence(move: ShuntingMove, texts: TextSettings) -> str:
    name = f"{move.action}_{move.side}" if move.side else "take_out" if move.action == "uncouple" else move.action
    template: str = getattr(texts, f"do_not_{move.action}" if move.withdrawn else name)
    return template.format(units=written(move.unit_ids), arriving=move.arriving, departing=move.departing)


def _implied(lines: Sequence[_Line]) -> set[str | None]:
    """The orders not to do something with an arriving train for which the station has other instructions."""
    instead = [line.move for line in lines if not line.move.withdrawn]
    dealt_with = {move.arriving_trip_ids for move in instead if move.action != "uncouple" and move.arriving_trip_ids}
    implied = {line.move.order_id for line in lines if line.move.arriving_trip_ids in dealt_with}
    return implied - {move.order_id for move in instead}


def _text(
    station: str, orders: Sequence[Order], implied: set[str | None], as_planned: bool, texts: TextSettings
) -> str:
    """If it is too long, what is implied is left out first, and then the latest orders."""
    opening, closing = texts.to_station.format(station=station), [texts.shunting_as_planned.format()] * as_planned
    needed = [order.text for order in orders if order.order_id not in implied]
    return within_limit(opening, [order.text for order in orders], needed, closing, texts, texts.more_shunting)

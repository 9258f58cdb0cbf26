"""Tells each station what a new version changes in its shunting, and no other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from reblock.feeds.rolling_stock.rules import written
from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice
from reblock.messages.train_plans import ShuntingMove
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Stage
from reblock.outlook.situation import Situation
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.shunting import Move, moves

_MOST_SENTENCES = 12


@dataclass(slots=True)
class _Sheet:
    """One station's news, over the service days in progress."""

    name: str = ""
    changes: list[ShuntingMove] = field(default_factory=list)
    to_say: list[ShuntingMove] = field(default_factory=list)
    """A withdrawal goes without saying where another move takes its place."""
    work: list[ShuntingMove] = field(default_factory=list)
    as_planned: bool = True


def station_notices(recovery: Recovery, situation: Situation, version: int) -> Iterator[CrewNotice]:
    network = situation.network
    if recovery.trains == situation.orders.trains:
        return
    sheets: dict[str, _Sheet] = defaultdict(_Sheet)
    for scene in scenes(situation):
        _fill(sheets, recovery, scene)
    for station_id, sheet in sorted(sheets.items()):
        if sheet.changes:
            addressee = f"station-{station_id}"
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
                text=" ".join(_sentences(sheet, situation)),
                changes=(),
                work=(),
                shunting=_in_order(sheet.changes),
                shunting_work=_in_order(sheet.work),
                back_to_timetable=sheet.as_planned,
            )


def _in_order(told: Sequence[ShuntingMove]) -> tuple[ShuntingMove, ...]:
    """By the instant, since local times compare by the clock's face, which goes back in autumn."""
    return tuple(sorted(told, key=lambda move: (posix(move.at), not move.withdrawn)))


def _fill(sheets: dict[str, _Sheet], recovery: Recovery, scene: Scene) -> None:
    before, after, planned = (
        moves(each, scene) for each in (scene.in_force, scene.circulation(recovery), scene.day.planned)
    )
    new, gone = _still_to_do(after, before, scene), _still_to_do(before, after, scene)
    replaced = {move.subject for move in new}
    for move, withdrawn in (*((each, True) for each in gone), *((each, False) for each in new)):
        sheet, told = sheets[move.station_id], _published(move, scene, withdrawn)
        sheet.name = scene.stock.station(move.station_id).name
        sheet.changes.append(told)
        if not withdrawn or move.subject not in replaced:
            sheet.to_say.append(told)
    for move in after:
        if move.over_at >= scene.now:
            sheets[move.station_id].work.append(_published(move, scene, withdrawn=False))
    for move in (*_still_to_do(after, planned, scene), *_still_to_do(planned, after, scene)):
        sheets[move.station_id].as_planned = False


def _still_to_do(these: Sequence[Move], but_for: Sequence[Move], scene: Scene) -> list[Move]:
    known = {move.work for move in but_for}
    return [move for move in these if move.over_at >= scene.now and move.work not in known]


def _published(move: Move, scene: Scene, withdrawn: bool) -> ShuntingMove:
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
    )


def _both(words: Sequence[str], stages: Sequence[Stage], template: str) -> str | None:
    if len(words) < 2:
        return next(iter(words), None)
    units = [written(stage.units) for stage in stages]
    return template.format(front=words[0], front_units=units[0], rear=words[1], rear_units=units[1])


def _sentences(sheet: _Sheet, situation: Situation) -> Iterator[str]:
    texts = situation.network.settings.texts
    yield texts.to_station.format(station=sheet.name)
    for move in _in_order(sheet.to_say)[:_MOST_SENTENCES]:
        name = f"{move.action}_{move.side}" if move.side else "take_out" if move.action == "uncouple" else move.action
        template: str = getattr(texts, f"do_not_{move.action}" if move.withdrawn else name)
        yield template.format(units=written(move.unit_ids), arriving=move.arriving, departing=move.departing)
    if len(sheet.to_say) > _MOST_SENTENCES:
        yield texts.more_shunting.format(count=len(sheet.to_say) - _MOST_SENTENCES)
    if sheet.as_planned:
        yield texts.shunting_as_planned.format()

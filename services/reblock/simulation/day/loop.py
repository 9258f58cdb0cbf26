"""One day, from the first pull-out until the last vehicle is back."""

from collections import deque
from collections.abc import Callable, Sequence
from datetime import date
from hashlib import sha256
from heapq import merge
from itertools import count

from reblock.feeds.network import Network, last_arrival
from reblock.messages.costs import Costs
from reblock.messages.disruptions import Disruption
from reblock.model.timetable import Mode
from reblock.simulation.day.account.drivers import DriversDay
from reblock.simulation.day.account.orders import OrderBook
from reblock.simulation.day.account.riders import extra_wait_seconds
from reblock.simulation.day.account.service import ServiceRun
from reblock.simulation.day.happenings import Happenings
from reblock.simulation.day.policies import Policy
from reblock.simulation.day.policies.dispatcher import Dispatcher
from reblock.simulation.day.policies.holding import Holding
from reblock.simulation.day.policies.service import Service
from reblock.simulation.day.result import DayResult
from reblock.simulation.day.scenario import draw_disruptions
from reblock.simulation.vehicles import ON_DUTY_SECONDS, SimulatedFleet

POLICIES: dict[str, Callable[[SimulatedFleet, Happenings, int], Policy]] = {
    "none": lambda fleet, happenings, seed: Holding(fleet, happenings),
    "dispatcher": lambda fleet, happenings, seed: Dispatcher(fleet, happenings),
    "reblock": lambda fleet, happenings, seed: Service(fleet, seed),
}
_RUNS_ON_SECONDS = 3 * 3600
_PLANNING_SETTINGS = {
    "costs",
    "rules",
    "tram_costs",
    "labour",
    "replanning",
    "orders",
    "estimates",
    "solver",
    "timetable",
    "tracking",
}


def simulate_day(
    network: Network,
    service_date: date,
    policy: str = "reblock",
    seed: int = 0,
    disruptions: Sequence[Disruption] | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> DayResult:
    """The seed fixes the traffic, the positions' errors and, unless they are given, the disruptions.

    With `solver.work_limit` set, the same arguments always give the same result. `on_progress` is told each instant
    that the day reaches.
    """
    network.timetable.require_service(service_date)
    reports = draw_disruptions(network, service_date, seed) if disruptions is None else disruptions
    fleet = SimulatedFleet(network, service_date, seed)
    happenings = Happenings(fleet, reports)
    book, decider = OrderBook(fleet, happenings), POLICIES[policy](fleet, happenings, seed)
    play(fleet, happenings, reports, decider, book, on_progress)

    service, drivers = ServiceRun(fleet, happenings), DriversDay(fleet, book.orders, book.named_breaches)
    for mode, own in drivers.costs.items():
        service.costs[mode].update(own)
    for mode, disturbed in drivers.disturbed.items():
        prices = network.settings.tram_costs if mode is Mode.TRAM else network.settings.costs
        service.costs[mode]["drivers_disturbed"] = disturbed * prices.driver_disturbed
    paid = service.costs.values()
    costs = Costs.model_validate({name: round(sum(each.get(name, 0) for each in paid)) for name in Costs.model_fields})
    modes = sorted({block.mode for block in fleet.ground.day.blocks.values()})
    waited = extra_wait_seconds(service.trips, service.journeys, network.settings.simulation.riders_per_trip)
    faults = book.faults(service)
    return DayResult(
        policy=policy,
        network=network.name,
        service_date=service_date,
        seed=seed,
        inputs=fingerprint(network, service_date, disruptions),
        disruptions=happenings.count,
        spares=sum(not vehicle.timetabled for vehicle in fleet.vehicles.values()),
        trips=len(service.trips),
        cancelled_trips=service.counts["cancelled"],
        part_run_trips=service.counts["part_run"],
        late_trips=service.counts["late"],
        delay_minutes=round(service.delay_seconds / 60, 1),
        changed_trips=service.counts["changed"],
        unrescued=service.counts["unrescued"],
        spares_used=service.counts["spares"],
        extra_wait_hours=round((waited + service.stranded_seconds) / 3600, 1),
        drivers=drivers.count,
        drivers_disturbed=drivers.disturbed.total(),
        overtime_minutes=round(drivers.overtime_seconds / 60, 1),
        plans=book.rounds,
        notices=len(book.orders),
        orders=book.given,
        withdrawn_orders=book.withdrawn,
        refused_reports=decider.refused_reports,
        cost=costs.total,
        costs=costs,
        modes={mode: service.of_mode(mode) for mode in modes},
        rule_violations=len(faults),
        faults=tuple(faults),
        worked_breaches=tuple(drivers.breaches),
    )


def fingerprint(network: Network, service_date: date, disruptions: Sequence[Disruption] | None) -> str:
    """Of all that a day's result rests on, but for its seed and its policy."""
    runs = network.runs.day(service_date).runs.values() if network.runs else ()
    parts = (
        network.timetable.version,
        service_date,
        network.settings.model_dump_json(include={*_PLANNING_SETTINGS, "simulation"}),
        [sorted(each.items()) for each in (network.resources.vehicles, network.resources.assignments)],
        [(run.run_id, run.spells) for run in runs],
        None if disruptions is None else [report.to_json() for report in disruptions],
    )
    return sha256(repr(parts).encode()).hexdigest()[:12]


def play(
    fleet: SimulatedFleet,
    happenings: Happenings,
    reports: Sequence[Disruption],
    policy: Policy,
    book: OrderBook,
    on_progress: Callable[[int], None] | None = None,
) -> None:
    day, interval = fleet.ground.day, fleet.ground.settings.simulation.report_interval_seconds
    starts, ends = next(iter(day.trips.values())).departure - ON_DUTY_SECONDS, last_arrival(day)
    ends = max([ends, *(trip.arrival for trip in happenings.extra_trips)])
    unheard = deque(sorted(reports, key=lambda report: report.known_at))
    news = ((max(report.known_at, starts), True) for report in tuple(unheard))
    for now, is_news in merge(((now, False) for now in count(starts, interval)), news):
        if now > ends and (fleet.is_at_rest or now > ends + _RUNS_ON_SECONDS):
            break
        happenings.until(now)
        if on_progress is not None:
            on_progress(now)
        if is_news:
            happenings.note(unheard[0])
        for decision in policy.hear(unheard.popleft(), now) if is_news else policy.look(now):
            book.pass_on(decision, now)

"""Logs and Prometheus metrics for what a coordinator has committed."""

import logging
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import get_args

from reblock.core.events import DisruptionReported, Event
from reblock.core.outputs import Output
from reblock.core.state import NetworkState
from reblock.messages.metrics import DeadLetter, HealthRecord, SolveOutcome, SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Outlook, Plan, Trigger
from reblock.messages.proposals import ProposedPlan
from reblock.messages.status import NetworkStatus
from reblock.service.observability import metrics

_log = logging.getLogger(__name__)

_MOST_TIMED = 10_000
_MOST_DEAD_LETTERS_LOGGED = 10
_DECISIONS = ("approve", "choose", "reject")
_SUSPICIONS = ("standing", "silent")


class Observer:
    def __init__(self, networks: Sequence[str], partition: int) -> None:
        self._networks, self._partition = networks, partition
        self._sent_at: dict[tuple[str, str], float] = {}
        self._warned: dict[str, set[str]] = {name: set() for name in networks}
        self._overdue: dict[str, set[str]] = {name: set() for name in networks}
        self._stale: set[str] = set()
        self._suspected: dict[str, set[tuple[str, str]]] = {name: set() for name in networks}

    def resumed(self, network: str, state: NetworkState) -> None:
        metrics.OWNED.labels(network).set(1)
        metrics.PLAN_VERSION.labels(network).set(state.version)
        if (plan := state.latest) is not None:
            _show_orders(plan)
            _show_outlook(plan)
        # A counter that first appears at one would hide that event from `increase`.
        for counter in (metrics.DISRUPTIONS, metrics.NOTICES, metrics.CANCELLATIONS_AVOIDED, metrics.TIME_TO_PLAN):
            counter.labels(network)
        for outcome in get_args(SolveOutcome):
            metrics.SOLVES.labels(network, outcome)
        for trigger in get_args(Trigger):
            metrics.PLANS.labels(network, trigger)

    def read(self, network: str, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, DisruptionReported):
                self._sent_at[network, event.report.id] = event.source.timestamp / 1000
                if len(self._sent_at) > _MOST_TIMED:
                    del self._sent_at[next(iter(self._sent_at))]

    def published(self, outputs: Sequence[tuple[str, Output]]) -> None:
        """What one transaction has committed, with its networks."""
        dead_letters = 0
        for network, output in outputs:
            match output:
                case Plan():
                    self._plan(output)
                case Outlook():
                    _show_outlook(output)
                    self._warn(network, output.warnings, {"network": network, "plan_version": output.plan_version})
                case NetworkStatus():
                    self._status(output)
                case ProposedPlan():
                    why = f": {output.reason}" if output.reason else ""
                    _log.info("proposal %s is %s%s", output.proposal_id, output.state, why, extra={"network": network})
                case CrewNotice():
                    metrics.NOTICES.labels(network).inc()
                case SolveRecord():
                    self._solve(output)
                case HealthRecord():
                    self._health(output)
                case DeadLetter():
                    metrics.DEAD_LETTERS.labels(output.topic).inc()
                    if (dead_letters := dead_letters + 1) <= _MOST_DEAD_LETTERS_LOGGED:
                        place = f"{output.topic}, partition {output.partition}, offset {output.offset}"
                        _log.warning("dead letter (%s): %s", place, output.reason, extra={"network": network or None})
        if dead_letters > _MOST_DEAD_LETTERS_LOGGED:
            _log.warning("%d more dead letters", dead_letters - _MOST_DEAD_LETTERS_LOGGED)

    def close(self) -> None:
        metrics.STATE_BYTES.remove(self._partition)
        for network in self._networks:
            metrics.OWNED.labels(network).set(0)
            for gauge in metrics.OF_ONE_NETWORK:
                gauge.remove(network)
            for kind in _SUSPICIONS:
                metrics.SUSPICIONS.remove(network, kind)

    def _plan(self, plan: Plan) -> None:
        statuses = Counter(trip.status for trip in plan.trips)
        metrics.PLANS.labels(plan.network, plan.trigger).inc()
        metrics.PLAN_VERSION.labels(plan.network).set(plan.version)
        metrics.PLAN_GAP.labels(plan.network).set(1 - plan.lower_bound / plan.objective if plan.objective else 0)
        _show_orders(plan)
        # A later release of an approved outlook still names who approved it, but avoids nothing further.
        is_decision = any(cause.type in _DECISIONS for cause in plan.causes)
        if is_decision and plan.approved_by is not None and plan.effect is not None:
            # No solve record counts these, since its solve led only to a proposal.
            avoided = plan.effect.doing_nothing.cancelled_trips - plan.effect.with_plan.cancelled_trips
            metrics.CANCELLATIONS_AVOIDED.labels(plan.network).inc(max(avoided, 0))
        context = {"network": plan.network, "plan_version": plan.version, "disruptions": plan.disruptions[-20:]}
        trips = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items())) or "none changed"
        summary = f"trips: {trips}; {len(plan.outlook)} more in the outlook"
        _log.info("published a plan for %s, at a cost of %g; %s", plan.trigger, plan.objective, summary, extra=context)
        self._warn(plan.network, plan.warnings, context)

    def _warn(self, network: str, warnings: Sequence[str], context: Mapping[str, object]) -> None:
        """Each release repeats the warnings of its outlook, so only the new ones are logged."""
        for warning in (each for each in warnings if each not in self._warned[network]):
            _log.warning("%s", warning, extra=context)
        self._warned[network] = set(warnings)

    def _status(self, status: NetworkStatus) -> None:
        network, overdue = status.network, {each.report.id for each in status.disruptions if each.estimate_ran_out}
        metrics.ESTIMATES_RUN_OUT.labels(network).set(len(overdue))
        if new := sorted(overdue - self._overdue[network]):
            context = {"network": network, "disruptions": new}
            _log.warning("an estimate has run out; end the disruption, or give a new estimate", extra=context)
        self._overdue[network] = overdue

    def _solve(self, record: SolveRecord) -> None:
        network = record.network
        metrics.SOLVES.labels(network, record.outcome).inc()
        if record.solve_seconds is not None:
            metrics.SOLVE_SECONDS.labels(network).observe(record.solve_seconds)
        context = {"network": network, "disruptions": record.disruptions, "plan_version": record.plan_version}
        if record.outcome == "failed":
            _log.warning("a solve failed: %s", record.detail, extra=context)
        elif record.outcome == "fallback":
            _log.error("no solver's answer could be used, so uncovered trips are cancelled for now", extra=context)
        if record.plan_version is not None:
            metrics.CANCELLATIONS_AVOIDED.labels(network).inc(max(record.cancellations_avoided or 0, 0))
        if record.plan_version is not None or record.outcome == "proposed":
            metrics.DISRUPTIONS.labels(network).inc(len(record.disruptions))
            for sent_at in filter(None, (self._sent_at.pop((network, name), None) for name in record.disruptions)):
                metrics.TIME_TO_PLAN.labels(network).observe(max(time.time() - sent_at, 0))

    def _health(self, record: HealthRecord) -> None:
        network, health = record.network, record.health
        metrics.OPEN_DISRUPTIONS.labels(network).set(record.open_disruptions)
        metrics.VEHICLES.labels(network).set(health.vehicles)
        coverage = health.blocks_tracked / health.blocks_in_service if health.blocks_in_service else 1
        metrics.COVERAGE.labels(network).set(coverage)
        metrics.UNMATCHED.labels(network).set(health.unmatched_share)
        metrics.FEED_STALE.labels(network).set(health.feed == "stale")
        metrics.OFF_PLAN.labels(network).set(len(health.off_plan))
        for kind in _SUSPICIONS:
            metrics.SUSPICIONS.labels(network, kind).set(sum(each.kind == kind for each in health.suspicions))
        for outcome, count in record.positions.items():
            metrics.POSITIONS.labels(network, outcome).inc(count)
        if (health.feed == "stale") != (network in self._stale):
            self._stale ^= {network}
            news = "is down, so nothing is inferred from it" if network in self._stale else "is back"
            _log.warning("the feed of positions %s", news, extra={"network": network})
        suspected = {(each.vehicle_id, str(each.kind)) for each in health.suspicions}
        for vehicle, kind in sorted(suspected - self._suspected[network]):
            state = "stands still in mid-trip" if kind == "standing" else "has fallen silent"
            _log.warning("vehicle %s %s", vehicle, state, extra={"network": network})
        self._suspected[network] = suspected


def _show_orders(plan: Plan) -> None:
    metrics.CANCELLED_TRIPS.labels(plan.network).set(sum(trip.status == "cancelled" for trip in plan.trips))
    metrics.OPEN_TRIPS.labels(plan.network).set(len(plan.open_trips))


def _show_outlook(newest: Plan | Outlook) -> None:
    network, trips = newest.network, newest.outlook
    metrics.EXPECTED_CHANGES.labels(network).set(len(trips) + len(newest.outlook_compositions))
    metrics.EXPECTED_CANCELLATIONS.labels(network).set(sum(trip.status == "cancelled" for trip in trips))

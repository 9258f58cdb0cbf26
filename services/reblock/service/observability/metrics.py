"""The Prometheus metrics. Labels hold network names from the settings and fixed words, never a message's text."""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 30)

READY = Gauge("reblock_ready", "1 while this part of the process can do its work.", ["part"])

MESSAGES = Counter("reblock_messages", "Messages that ingest has read.", ["topic"])
REPAIRS = Counter("reblock_position_repairs", "Reports that ingest mended or dropped.", ["network", "reason"])
INGEST_LAG = Gauge("reblock_ingest_lag", "Messages that ingest has yet to read.", ["topic", "partition"])

LAG = Gauge("reblock_coordinator_lag", "Events that the coordinator has yet to apply.", ["lane", "partition"])
OWNED = Gauge("reblock_network_owned", "1 where this process coordinates the network.", ["network"])
COMMIT_SECONDS = Histogram("reblock_commit_seconds", "The time that a transaction takes.", buckets=_SECONDS)
STATE_BYTES = Gauge("reblock_state_bytes", "The size of the stored state, before compression.", ["partition"])
REPEATS = Counter("reblock_repeated_events", "Events that ingest sent again, and that were dropped.")
DEAD_LETTERS = Counter("reblock_dead_letters", "Messages that were refused.", ["topic"])
ERRORS = Counter("reblock_errors", "Unforeseen errors, each of which is in the log.", ["role"])
TIMETABLE_LOAD_FAILED = Gauge("reblock_timetable_load_failed", "1 while a new timetable can't be read.", ["network"])

DISRUPTIONS = Counter("reblock_disruptions", "Disruptions that a plan has answered.", ["network"])
OPEN_DISRUPTIONS = Gauge("reblock_open_disruptions", "Disruptions that are open.", ["network"])
PLANS = Counter("reblock_plans", "Versions published.", ["network", "trigger"])
PLAN_VERSION = Gauge("reblock_plan_version", "The version in force.", ["network"])
PLAN_GAP = Gauge("reblock_plan_gap_ratio", "How far the plan in force may be above the optimum.", ["network"])
CANCELLED_TRIPS = Gauge("reblock_cancelled_trips", "Trips that the plan in force cancels.", ["network"])
OPEN_TRIPS = Gauge("reblock_open_trips", "Trips that have lost their vehicle, and have no order yet.", ["network"])
EXPECTED_CHANGES = Gauge("reblock_expected_changes", "Changes in the outlook, not yet ordered.", ["network"])
EXPECTED_CANCELLATIONS = Gauge("reblock_expected_cancellations", "Trips that only the outlook cancels.", ["network"])
ESTIMATES_RUN_OUT = Gauge("reblock_estimates_run_out", "Disruptions that have outlasted their estimate.", ["network"])
CANCELLATIONS_AVOIDED = Counter("reblock_cancellations_avoided", "Against doing nothing.", ["network"])
NOTICES = Counter("reblock_notices", "Crew notices published.", ["network"])
TIME_TO_PLAN = Histogram(
    "reblock_time_to_plan_seconds", "From a disruption's Kafka timestamp to its plan.", ["network"], buckets=_SECONDS
)
SOLVES = Counter("reblock_solves", "Solver runs, by what became of the answer.", ["network", "outcome"])
SOLVE_SECONDS = Histogram("reblock_solve_seconds", "The solver's own time.", ["network"], buckets=_SECONDS)

POSITIONS = Counter("reblock_positions", "Reports, by what became of them.", ["network", "outcome"])
VEHICLES = Gauge("reblock_vehicles", "Vehicles that are reporting.", ["network"])
COVERAGE = Gauge("reblock_fleet_coverage_ratio", "The share of blocks in service that are tracked.", ["network"])
UNMATCHED = Gauge("reblock_unmatched_ratio", "The share of vehicles on trips that the timetable lacks.", ["network"])
FEED_STALE = Gauge("reblock_feed_stale", "1 while positions have stopped.", ["network"])
OFF_PLAN = Gauge("reblock_off_plan_vehicles", "Vehicles that are seen off their plan.", ["network"])
SUSPICIONS = Gauge("reblock_suspicions", "Vehicles that stand still in mid-trip or are silent.", ["network", "kind"])

WORKER_SOLVES = Counter("reblock_worker_requests", "Requests that a worker took.", ["purpose", "outcome"])
WORKER_BUSY = Gauge("reblock_worker_busy", "Solves that are running or waiting for a process.")

OF_ONE_NETWORK = (
    OPEN_DISRUPTIONS,
    PLAN_VERSION,
    PLAN_GAP,
    CANCELLED_TRIPS,
    OPEN_TRIPS,
    EXPECTED_CHANGES,
    EXPECTED_CANCELLATIONS,
    ESTIMATES_RUN_OUT,
    VEHICLES,
    COVERAGE,
    UNMATCHED,
    FEED_STALE,
    OFF_PLAN,
)
"""The gauges that only a network's present coordinator may show."""

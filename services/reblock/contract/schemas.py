"""A JSON Schema for every message and file, from the models that read and write them."""

import json
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue
from pydantic_core import core_schema

from reblock.contract.listings import AclListing, TopicListing
from reblock.contract.printed import DriveEvent, WrittenCity
from reblock.contract.settings_page import SettingsFile
from reblock.feeds.positions import AvlReport
from reblock.feeds.rolling_stock.summary import Circulated
from reblock.feeds.runs.summary import CutRuns
from reblock.feeds.summary import FeedSummary
from reblock.feeds.track import TrackFile
from reblock.messages.benchmark_results import BenchmarkResult
from reblock.messages.commands import Assignment, Command, CommandOutcome
from reblock.messages.disruptions import Disruption
from reblock.messages.fleet_report import FleetReport
from reblock.messages.metrics import DeadLetter, MetricRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Alternatives, Outlook, Plan
from reblock.messages.proposals import ProposedPlan, WhatIfAnswer
from reblock.messages.record import Entry
from reblock.messages.report import RecordSummary
from reblock.messages.status import NetworkStatus
from reblock.simulation.day.result import DayResult
from reblock.solvers.alternatives import AlternativeSolutions
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewSolution
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.solution import StaffedSolution
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import RollingStockSolution
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import VehicleSolution

_READ: JsonSchemaMode = "validation"
_WRITTEN: JsonSchemaMode = "serialization"


@dataclass(frozen=True, slots=True)
class Shape:
    title: str
    model: Any
    mode: JsonSchemaMode


SHAPES = {
    "disruption": Shape("Disruption", Disruption, _READ),
    "command": Shape("Command", Command, _READ),
    "assignment": Shape("Sign-on or sign-off", Assignment, _READ),
    "avl-report": Shape("AVL report", AvlReport, _READ),
    "plan": Shape("Plan", Plan, _WRITTEN),
    "crew-notice": Shape("Crew notice", CrewNotice, _WRITTEN),
    "alternatives": Shape("Alternatives", Alternatives, _WRITTEN),
    "proposal": Shape("Proposal", ProposedPlan, _WRITTEN),
    "outlook": Shape("Outlook", Outlook, _WRITTEN),
    "what-if-answer": Shape("Answer to a what-if", WhatIfAnswer, _WRITTEN),
    "command-outcome": Shape("Outcome of a command", CommandOutcome, _WRITTEN),
    "status": Shape("Status of a network", NetworkStatus, _WRITTEN),
    "record-entry": Shape("Entry of the record", Entry, _WRITTEN),
    "record-summary": Shape("Summary of the record", RecordSummary, _WRITTEN),
    "fleet-state": Shape("Fleet state", FleetReport, _WRITTEN),
    "metric-record": Shape("Metric record", MetricRecord, _WRITTEN),
    "dead-letter": Shape("Dead letter", DeadLetter, _WRITTEN),
    "vehicle-problem": Shape("Vehicle problem", VehicleProblem, _READ),
    "vehicle-solution": Shape("Vehicle solution", VehicleSolution, _WRITTEN),
    "crew-problem": Shape("Vehicle and crew problem", CrewProblem, _READ),
    "crew-solution": Shape("Vehicle and crew solution", CrewSolution, _WRITTEN),
    "staffed-problem": Shape("Problem of buses with drivers", StaffedProblem, _READ),
    "staffed-solution": Shape("Solution for buses with drivers", StaffedSolution, _WRITTEN),
    "rolling-stock-problem": Shape("Rolling stock problem", RollingStockProblem, _READ),
    "rolling-stock-solution": Shape("Rolling stock solution", RollingStockSolution, _WRITTEN),
    "solved-alternatives": Shape("Alternatives for a problem", AlternativeSolutions, _WRITTEN),
    "circulated": Shape("Generated rolling stock files", Circulated, _WRITTEN),
    "cut-runs": Shape("Generated runs", CutRuns, _WRITTEN),
    "sample-city": Shape("Files of the sample city", WrittenCity, _WRITTEN),
    "drive-event": Shape("Event of simulated vehicles", DriveEvent, _WRITTEN),
    "feed-summary": Shape("Feed summary", FeedSummary, _WRITTEN),
    "simulated-day": Shape("Simulated day", DayResult, _WRITTEN),
    "benchmark-result": Shape("Benchmark result", BenchmarkResult, _WRITTEN),
    "topic-listing": Shape("Topics", TopicListing, _WRITTEN),
    "acl-listing": Shape("ACLs", AclListing, _WRITTEN),
    "track": Shape("Track file", TrackFile, _READ),
    "settings": Shape("Settings file", SettingsFile, _READ),
}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        """It would only repeat the field's name."""
        return False

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """`discriminator` is OpenAPI's word, which a strict validator refuses. Each member fixes its tag anyway."""
        return {"oneOf": super().tagged_union_schema(schema)["oneOf"]}


def file_name(name: str) -> str:
    return f"{name}.schema.json"


def schema_text(name: str) -> str:
    shape = SHAPES[name]
    schema = TypeAdapter(shape.model).json_schema(mode=shape.mode, schema_generator=_Generator)
    schema.pop("title", None)
    definitions = {"$defs": schema.pop("$defs")} if "$defs" in schema else {}
    head = {"$schema": _Generator.schema_dialect, "title": shape.title}
    return json.dumps(head | schema | definitions, indent=2, ensure_ascii=False) + "\n"

"""`reblock bench`: generates a suite's cases and compares methods on them."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from reblock.benchmarks.generators.tram_blockages import bed_from_feed
from reblock.benchmarks.suites import SUITES, Suite
from reblock.benchmarks.summary import MethodSummary, summarise
from reblock.cli.options import add_runs_and_track, calendar_date, positive_count, positive_seconds, whole_number
from reblock.cli.output import print_json, print_line, print_note, print_table, progress
from reblock.messages.benchmark_results import BenchmarkResult, read_results
from reblock.model.errors import InputError
from reblock.solvers.run import Limits

_HEADINGS = (
    "method",
    ">solved",
    ">proved",
    ">worst gap",
    ">mean cost",
    ">cancelled",
    ">build s",
    ">to final s",
    ">default's cost",
    ">default no worse",
    ">default sooner",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", choices=SUITES, metavar="SUITE", help=", ".join(SUITES))
    add("--seed", type=whole_number, default=0, metavar="N", help="the seed of each class's first case (default 0)")
    add("--count", type=positive_count, metavar="N", help="cases in all, spread over the classes (default: one each)")
    add("--class", dest="classes", action="append", default=[], metavar="NAME", help="only this class; * is a wildcard")
    add("--method", dest="methods", action="append", default=[], metavar="NAME", help="only this method (repeatable)")
    add(
        "--time-limit",
        type=positive_seconds,
        metavar="S",
        help="for each method and case (default 300; crew and rolling-stock: 60)",
    )
    add("--threads", type=positive_count, default=1, metavar="N", help="for each method (default 1)")
    add(
        "--from", dest="saved", type=Path, nargs="+", metavar="FILE", help="summarise saved --json lines; solve nothing"
    )
    add("--feed", type=Path, metavar="FEED", help="crew: a GTFS feed with trams, in place of the generated network")
    add("--date", type=calendar_date, metavar="YYYY-MM-DD", help="crew: the feed's service date")
    add("--quiet-stretch", nargs=2, metavar="STOP", help="crew: the stops of a quiet stretch of the feed")
    add("--central-stretch", nargs=2, metavar="STOP", help="crew: the stops of a central one")
    add_runs_and_track(parser)


def run(arguments: argparse.Namespace) -> int:
    """Ends with status 1 if any plan fails the checker."""
    suite = SUITES[arguments.suite]
    results = []
    for result in _saved(suite, arguments) if arguments.saved else _measured(suite, arguments):
        results.append(result)
        if arguments.json:
            print_json(result)
    if not arguments.json:
        _print_summary(results)
        for caption, headings, rows in suite.tables(results) if suite.tables else ():
            print_line()
            print_line(caption, "dim")
            print_table([headings[0], *(f">{heading}" for heading in headings[1:])], rows)
    return int(any(result.valid is False for result in results))


def _measured(suite: Suite[Any, Any], arguments: argparse.Namespace) -> Iterator[BenchmarkResult]:
    methods = suite.methods(arguments.methods)
    cases = suite.cases(arguments.seed, arguments.count, arguments.classes)
    seconds, suite = arguments.time_limit or suite.seconds, _on_feed(suite, arguments)
    print_note(f"{suite.name}: {len(cases)} x {len(methods)} runs, each of up to {seconds:g} s")
    for number, case in enumerate(cases, 1):
        problem = suite.generate(case.case_class, case.seed)
        limits = Limits(seconds=seconds, threads=arguments.threads, seed=case.seed)
        for method in methods:
            doing = f"[{number}/{len(cases)}] {case.name} {method}"
            with progress(doing) if sys.stderr.isatty() else nullcontext():
                result = suite.run(case, problem, method, limits)
            print_note(f"{doing}: {_in_words(result)}")
            yield result


def _on_feed(suite: Suite[Any, Any], arguments: argparse.Namespace) -> Suite[Any, Any]:
    quiet, central = (stops and tuple(stops) for stops in (arguments.quiet_stretch, arguments.central_stretch))
    details = arguments.date, quiet, central, arguments.runs, arguments.track
    if arguments.feed is None and not any(details):
        return suite
    if suite.name != "crew" or arguments.feed is None:
        raise InputError(
            "--date, --quiet-stretch, --central-stretch, --runs and --track go with --feed, in the crew suite"
        )
    return replace(suite, generate=bed_from_feed(arguments.feed, *details).problem)


def _saved(suite: Suite[Any, Any], arguments: argparse.Namespace) -> list[BenchmarkResult]:
    classes = {each.name for each in suite.classes_matching(arguments.classes)}
    methods = suite.methods(arguments.methods or suite.known_methods)
    results = [
        result
        for path in arguments.saved
        for result in read_results(path)
        if result.suite == suite.name and result.case_class in classes and result.method in methods
    ]
    if not results:
        raise InputError(
            f"{', '.join(map(str, arguments.saved))}: no line is of those {suite.name} classes and methods"
        )
    return results


def _in_words(result: BenchmarkResult) -> str:
    if result.objective is None:
        return f"no plan: {result.reason}"
    if not result.valid:
        return f"INVALID: {result.reason}"
    return f"cost {result.objective:,.0f} after {_figure(result.final_cost_seconds, '.3g')} s of {result.seconds:.3g} s"


def _print_summary(results: Sequence[BenchmarkResult]) -> None:
    print_table(_HEADINGS, map(_row, summarise(results)))
    print_line()
    print_line(
        "Costs and cancellations are means, and times are medians, over the cases that the method solved.", "dim"
    )
    print_line("Default sooner: the method's time to its final cost, over the default's time to that cost.", "dim")
    for result in results:
        if not result.valid:
            print_line(f"{result.case} {result.method}: {_in_words(result)}")


def _row(summary: MethodSummary) -> tuple[object, ...]:
    return (
        summary.method,
        f"{summary.solved}/{summary.cases}" + (f" ({summary.invalid} invalid)" if summary.invalid else ""),
        summary.proved,
        _figure(summary.worst_gap, ".1%"),
        _figure(summary.mean_cost, ",.0f"),
        _figure(summary.mean_cancelled, ".2f"),
        _figure(summary.median_build_seconds, ".3f"),
        _figure(summary.median_final_cost_seconds, ".3f"),
        _figure(summary.default_mean_cost, ",.0f"),
        f"{summary.default_no_worse}/{summary.compared}" if summary.compared else "-",
        "-" if summary.median_speedup is None else f"{summary.median_speedup:,.1f}x",
    )


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)

"""What was read of a network, for one service date: its feed, track, runs and rolling stock."""

from datetime import date

from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.network import Network
from reblock.feeds.rolling_stock.summary import summarize_circulation
from reblock.feeds.runs.summary import summarize_runs
from reblock.feeds.summary import FeedSummary, summarize
from reblock.feeds.track.summary import summarize_track
from reblock.model.runs import DayOfRuns
from reblock.model.settings.labour import FROM_THE_RUNS
from reblock.model.timetable import Mode

_INFERRED_TRACK = "Places, relief points, sidings, depots, turns and detours. A file given with --track corrects them."
_INFERRED_RULES = "The labour rules, from the hardest of the runs. --labour-rules chooses a law, or your own agreement."
_GENERATED_STOCK = "The rolling stock files are generated: units, stations and demand are invented."
_INFERRED_REVERSALS = "Where trains reverse, from the lie of the track. `reverses` in compositions.csv corrects it."


def summarize_network(network: Network, service_date: date) -> FeedSummary:
    """For a network of one edition. Raises `InputError` if nothing runs on the date."""
    assert isinstance(network.timetable, GtfsTimetable)
    summary = summarize(network.timetable, network.resources, network.settings.timetable, service_date)
    return _with_trains(_with_crew(summary, network), network)


def _with_crew(summary: FeedSummary, network: Network) -> FeedSummary:
    day = network.timetable.day(summary.service_date)
    runs = network.runs.day(day.service_date) if network.runs else DayOfRuns()
    driven = summarize_runs(runs, day, network.runs is not None and network.runs.generated)
    wanted = {Mode.TRAM, *(each.mode for each in driven)}
    tracks = [
        network.track(day.service_date, each.mode)
        for each in summary.modes
        if each.mode in wanted or network.track_file.place
    ]
    tracks = [each for each in tracks if each.mode in wanted or not all(one.inferred for one in each.places.values())]
    warnings = [*summary.warnings, *(warning for track in tracks for warning in track.warnings), *runs.warnings]
    if network.runs and not runs.runs:
        warnings.append(f"no run is on {day.service_date}, so labour rules are not applied that day")
    are_rules_inferred = bool(driven) and network.settings.labour.name == FROM_THE_RUNS
    return summary.model_copy(
        update={
            "track": tuple(map(summarize_track, tracks)),
            "runs": driven,
            "labour": network.settings.labour if driven else None,
            "warnings": tuple(warnings),
            "inferred": (*summary.inferred, *[_INFERRED_TRACK] * bool(tracks), *[_INFERRED_RULES] * are_rules_inferred),
        }
    )


def _with_trains(summary: FeedSummary, network: Network) -> FeedSummary:
    if (stock := network.rolling_stock) is None:
        return summary
    day = stock.day(summary.service_date)
    unplanned = () if day else (f"no train has units on {summary.service_date}, so each counts as one vehicle",)
    return summary.model_copy(
        update={
            "rolling_stock": day and summarize_circulation(day, stock.generated),
            "warnings": (*summary.warnings, *stock.warnings, *unplanned),
            "inferred": (*summary.inferred, *[_GENERATED_STOCK] * stock.generated, _INFERRED_REVERSALS),
        }
    )

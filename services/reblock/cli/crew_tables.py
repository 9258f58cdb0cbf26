"""Track and runs, for a person."""

from collections.abc import Sequence

from reblock.cli.output import print_line, print_table
from reblock.feeds.runs.summary import RunsSummary
from reblock.feeds.track.summary import PlaceSummary, TrackSummary
from reblock.model.timetable import Mode


def print_track(track: TrackSummary) -> None:
    """Of a network that isn't on rails, only the places that the track file names are listed."""
    places = track.places
    print_line()
    print_line(f"Track: {track.mode}", "bold")
    print_line(
        f"  {track.segments:,} segments; {track.stops:,} stops in {len(places):,} places, "
        f"{sum(place.relief for place in places):,} of them relief points"
    )
    on_rails = track.mode is Mode.TRAM
    if shown := [place for place in places if not place.inferred or (on_rails and (_roles(place) or place.turns))]:
        print_line()
        print_table(
            ["place", "stops", "is", "turns", "source"],
            (
                (place.name, " ".join(place.stop_ids), _roles(place), _turns(place), _source(place.inferred))
                for place in shown
            ),
        )
    for way in track.detours:
        print_line(f"  Detour of {_minutes(way.seconds)}: {' > '.join(way.stop_ids)} ({_source(way.inferred)})")
    if on_rails and not track.detours:
        print_line("  No detours.")


def print_runs(summaries: Sequence[RunsSummary]) -> None:
    print_line()
    print_line("Runs (generated)" if all(each.generated for each in summaries) else "Runs", "bold")
    print_table(
        [
            "mode",
            ">blocks",
            ">runs",
            ">split",
            ">interlined",
            ">stand-by",
            ">mean paid",
            ">driving",
            ">trips in no run",
        ],
        (
            (
                each.mode,
                *(
                    f"{n:,}"
                    for n in (each.blocks, each.runs, each.split_runs, each.interlined_runs, each.stand_by_runs)
                ),
                "{} h {:02}".format(*divmod(each.paid_seconds // max(each.runs, 1) // 60, 60)),
                f"{each.driving_seconds / max(each.paid_seconds, 1):.0%}",
                f"{each.trips_without_run:,}",
            )
            for each in summaries
        ),
    )


def _roles(place: PlaceSummary) -> str:
    return ", ".join(role for role in ("relief", "siding", "depot") if getattr(place, role))


def _turns(place: PlaceSummary) -> str:
    return ", ".join(
        f"{turn.from_stop_id} > {turn.to_stop_id} {_minutes(turn.seconds)}"
        + ("" if turn.inferred == place.inferred else f" ({_source(turn.inferred)})")
        for turn in place.turns
    )


def _source(inferred: bool) -> str:
    return "inferred" if inferred else "track file"


def _minutes(seconds: int) -> str:
    return f"{round(seconds / 60, 1):g} min"

"""What is inferred of the track, and how a track file corrects it."""

from datetime import date

import pytest

from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.model.track import Detour
from reblock.outlook.loading import load_network
from tests.feed_builder import DATE, FeedBuilder, point
from tests.outlook.line import line_feed
from tests.run_files import events, write_runs

# Line 1 runs W - F - X - J - E. Line 2 leaves it at F and joins it at J, by way of L. Line 3 crosses it at X.
PLACES = {"W": (0, 0), "F": (1, 0), "X": (2, 0), "J": (3, 0), "E": (4, 0), "L": (2, 1), "N": (2, 2), "S": (2, -2)}


def tramway(route_type=0):
    feed = FeedBuilder()
    for name, (east, north) in PLACES.items():
        for number in range(1, 5 if name == "X" else 3):
            feed.stop(f"{name}{number}", *point(east, north + number / 100), name=f"Place {name}")
    for route in "123":
        feed.route(route, route_type)
    return (
        feed.trip("out", "W1 08:00, F1 08:02, X1 08:04, J1 08:06, E1 08:08", block="a")
        .trip("back", "E2 08:12, J2 08:14, X2 08:16, F2 08:18, W2 08:20", block="a")
        .trip("round", "W1 08:40, F1 08:42, L1 08:45, J1 08:49, E1 08:51", block="a", route="2")
        .trip("early", "J1 06:00, E1 06:02", block="b")
        .trip("down", "N1 08:00, X3 08:05, S1 08:10", block="c", route="3")
        .trip("up", "S2 08:20, X4 08:25, N2 08:30", block="c", route="3")
    )


def track_of(folder, text=None, feed=None, mode=Mode.TRAM, runs=None):
    if text is not None:
        (folder / "track.toml").write_text(text)
    feed, file = (feed or tramway()).write(folder / "feed"), None if text is None else folder / "track.toml"
    return load_network("", feed, None, Settings(), track=file, runs=runs).track(DATE, mode)


def named(track, role):
    return "".join(sorted({place.name[-1] for place in track.places.values() if getattr(place, role)}))


def test_platforms_pair_up_without_parent_stations(tmp_path):
    track = track_of(tmp_path)
    assert (track.places["X3"].id, track.places["X3"].stop_ids) == ("X1", ("X1", "X2", "X3", "X4"))
    assert (len(set(track.places.values())), track.segments["L1", "J1"]) == (len(PLACES), 240)


def test_opposite_stops_pair_up_whatever_their_names_but_distant_namesakes_do_not(tmp_path):
    feed = FeedBuilder()
    for stop, position, name in (
        ("a", (0, 0), "High Street"),
        ("b1", (1, 0), "Before the Mill"),
        ("b2", (1.02, 0.02), "After the Mill"),
        ("c1", (2, 0), "Bridge (eastbound)"),
        ("c2", (2.1, 0), "Bridge (westbound)"),
        ("d", (3, 0), "High Street"),
    ):
        feed.stop(stop, *point(*position), name=name)
    feed.trip("t", "a 08:00, b1 08:05, c1 08:10, d 08:15").trip("u", "d 08:20, c2 08:25, b2 08:30, a 08:35")
    groups = {place.stop_ids for place in track_of(tmp_path, feed=feed, mode=Mode.BUS).places.values()}
    assert groups == {("a",), ("b1", "b2"), ("c1", "c2"), ("d",)}


def test_a_parent_station_is_the_place_and_can_be_named_in_the_file(tmp_path):
    feed = FeedBuilder().stop("hub", *point(0), name="Hub")
    feed.stop("p", *point(0, 0.4), name="Bay 1", parent="hub").stop("q", *point(0, -0.4), name="Bay 2", parent="hub")
    feed.trip("t", "A 08:00, p 08:10, B 08:20").trip("u", "B 08:30, q 08:40, A 08:50")
    place = track_of(tmp_path, '[[place]]\nstops = ["hub"]\nrelief = true', feed, Mode.BUS).places["q"]
    assert (place.id, place.name, place.stop_ids, place.relief) == ("hub", "Hub", ("p", "q"), True)


def test_reliefs_sidings_and_depots_are_where_the_blocks_show_them(tmp_path):
    track = track_of(tmp_path)
    assert [named(track, role) for role in ("relief", "siding", "depot")] == ["EJNSW", "ESW", "EJNW"]
    assert all(place.inferred for place in track.places.values())


def test_trams_turn_only_where_a_block_is_seen_to_and_not_where_a_trip_merely_begins(tmp_path):
    assert track_of(tmp_path).turns == {
        ("E1", "E2"): 240,
        ("W2", "W1"): 300,
        ("S1", "S2"): 300,
    }


def test_running_on_as_another_trip_shows_no_turn(tmp_path):
    feed = (
        FeedBuilder().route("1", 0).trip("in", "A 08:00, B 08:05", block="a").trip("on", "B 08:06, C 08:10", block="a")
    )
    assert track_of(tmp_path, feed=feed).turns == {}


def test_a_station_or_an_unused_platform_stands_for_the_others_in_the_file(tmp_path):
    text = """
        place = [{stops = ["B3"], relief = true}]
        turn = [{from_stop = "C", to_stop = "C3", seconds = 60}]
        detour = [{stops = ["B", "E"], seconds = [900]}]
    """
    track = track_of(tmp_path, text, line_feed(0))
    assert track.places["B1"].relief
    assert track.given_turns == {("C1", "C2"), ("C2", "C1")}
    assert [way.stop_ids for way in track.detours] == [("B1", "E1")]


def test_a_detour_needs_curves_that_trips_use_at_both_ends(tmp_path):
    assert track_of(tmp_path).detours == (
        Detour(("F1", "L1", "J1"), (180, 240)),
        Detour(("F1", "X1", "J1"), (120, 120)),
    )
    feed = tramway()
    feed.tables["stop_times.txt"] = [
        row for row in feed.tables["stop_times.txt"] if (row["trip_id"], row["stop_id"]) != ("round", "W1")
    ]
    assert Detour(("F1", "L1", "J1"), (180, 240)) not in track_of(tmp_path, feed=feed).detours


def test_a_trip_that_passes_a_stop_shows_no_detour(tmp_path):
    feed = tramway().trip("express", "E2 09:00, J2 09:02, F2 09:05, W2 09:07", block="d")
    assert not [way for way in track_of(tmp_path, feed=feed).detours if way.stop_ids[0] == "J2"]


def test_buses_have_places_but_no_turns(tmp_path):
    track = track_of(tmp_path, feed=tramway(route_type=3), mode=Mode.BUS)
    assert (named(track, "relief"), track.turns, track.detours) == ("EJNSW", {}, ())


def test_runs_add_their_changeovers_and_garages(tmp_path):
    first = events("1", ":Sign-on shed 07:30 shed 07:30", "out W1 08:00 X1* 08:04")
    runs = write_runs(tmp_path / "runs", first, stops_supplement="stop_id,stop_name\nshed,The Shed\n")
    places = track_of(tmp_path, runs=runs).places
    assert (places["X4"].relief, places["shed"].name, places["shed"].depot) == (True, "The Shed", True)


def test_the_file_overrides_each_default(tmp_path):
    track = track_of(
        tmp_path,
        """
        place = [
            {stops = ["X1"], relief = true, siding = true, turn_seconds = 90},
            {stops = ["J2"], relief = false, depot = false, turn = false},
        ]
        turn = [{from_stop = "F1", to_stop = "F2", seconds = 60}, {from_stop = "F1", to_stop = "L1", seconds = 60}]
        detour = [{stops = ["J2", "L2", "F2"], seconds = [100, 200]}]
        """,
    )
    assert [named(track, role) for role in ("relief", "siding", "depot")] == ["ENSWX", "ESWX", "ENW"]
    crossing = {("X1", "X2"): 90, ("X2", "X1"): 90, ("X3", "X4"): 90, ("X4", "X3"): 90}
    assert {turn: track.turns[turn] for turn in track.given_turns} == crossing | {("F1", "F2"): 60}
    assert ("J1", "J2") not in track.turns
    assert track.detours[-1] == Detour(("J2", "L2", "F2"), (100, 200), inferred=False)
    assert ["F1 to L1 is ignored" in warning for warning in track.warnings] == [True]


def test_the_file_can_divide_a_place_and_switch_inference_off(tmp_path):
    text = (
        'infer = {turns = false, detours = false, sidings = false}\nplace = [{stops = ["X3", "X4"], name = "Upper X"}]'
    )
    track = track_of(tmp_path, text)
    assert (track.places["X1"].stop_ids, track.places["X4"].name) == (("X1", "X2"), "Upper X")
    assert (track.turns, track.detours, named(track, "siding")) == ({}, (), "")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[[place]\n", "not TOML"),
        ('place = [{stops = ["X1"], releif = true}]', r"place\[0\].releif"),
        ('place = [{stops = ["X11"]}]', r"place\[0\]: stop 'X11' is not in the feed; did you mean X1"),
        ('place = [{stops = ["X1"]}, {stops = ["X1", "X2"]}]', r"'X1' is in place\[0\] too"),
        ('place = [{stops = ["X1"], turn = false, turn_seconds = 5}]', "no turn_seconds"),
        ('turn = [{from_stop = "F1", to_stop = "F2", seconds = -1}]', r"turn\[0\].seconds"),
        ('detour = [{stops = ["F1", "L1", "J1"], seconds = [60]}]', "3 stops need 2 running times"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place_and_cause(tmp_path, text, fault):
    with pytest.raises(InputError, match=f"track.toml: .*{fault}"):
        track_of(tmp_path, text)


def test_strasbourg(feeds):
    network = load_network("", feeds / "strasbourg" / "gtfs.zip", None, Settings())
    track = network.track(date(2026, 1, 22), Mode.TRAM)
    crossing, station = track.places["HOFER_04"], track.places["GACEN_11"]
    assert crossing.stop_ids == ("HOFER_04", "HOFER_05", "HOFER_13", "HOFER_14")
    assert [turn for turn in track.turns if turn[0] in crossing.stop_ids + station.stop_ids] == [("GACEN_11",) * 2]
    assert (station.relief, station.siding, track.places["LITIE_01"].siding) == (True, False, True)
    assert all(track.places[one] is not track.places[other] for one, other in track.segments)
    assert track.places["ELMER_03"] is track.places["ELMER_04"]

"""However a feed is packed or saved, it reads the same; and what can't be read is refused with the cause."""

import contextlib
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.feeds.gtfs import read_timetable
from reblock.feeds.summary import summarize
from reblock.model.depots import Resources
from reblock.model.errors import InputError
from reblock.model.settings import TimetableSettings
from tests.feed_builder import DATE, FeedBuilder, point
from tests.feeds.damage import damaged


def small_feed():
    feed = FeedBuilder().stop("A", *point(0), name="Hôtel de Ville").shape("s", [point(0), point(1, 0.1), point(2)])
    feed.trip("t1", "A 08:00, B, C 08:20", block="b", shape="s").trip("t2", "C 08:30, A 25:10", block="b")
    feed.trip("f", "A 00:00, C 00:10").frequency("f", "09:00", "10:00", 1200)
    return feed.add("calendar_dates.txt", service_id="daily", date="20251225", exception_type=2)


TEXTS = small_feed().texts()


def content(timetable):
    trips = timetable.day(DATE).trips.values()
    calls = [(t.key, t.block_key, t.departure, t.arrival_offsets, t.pattern.stop_ids) for t in trips]
    return calls, timetable.stops, [timetable.course(trip.pattern).call_meters.tolist() for trip in trips]


def packed(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def read_zip(folder, files, settings=None):
    (folder / "feed.zip").write_bytes(files if isinstance(files, bytes) else packed(files))
    return read_timetable(folder / "feed.zip", settings)


@pytest.mark.parametrize("inside", ["", "export/gtfs/", "export\\"])
def test_the_one_folder_that_holds_tables_is_read(tmp_path, inside):
    litter = {"__MACOSX/._stops.txt": b"\0\5", "__MACOSX/stops.txt": b"\0", f"{inside}desktop.ini": "", "a/b.txt": ""}
    zipped = read_zip(tmp_path, {inside + name.title(): text for name, text in TEXTS.items()} | litter)
    plain = small_feed().load(tmp_path / "plain")
    assert content(zipped) == content(plain)
    assert zipped.version == plain.version != small_feed().route("2").load(tmp_path / "other").version


@pytest.mark.parametrize("other", ["rail/", ""])
def test_several_folders_of_tables_are_refused_by_name(tmp_path, other):
    with pytest.raises(InputError, match=f"several folders hold tables: .*(?=.*bus/).*{other}"):
        read_zip(tmp_path, {folder + name: text for folder in ("bus/", other) for name, text in TEXTS.items()})


def test_a_folder_on_disk_is_read_whatever_lies_below_it(tmp_path):
    FeedBuilder().trip("old", "A 08:00, B 09:00").write(tmp_path / "old")
    assert len(small_feed().load(tmp_path).day(DATE).trips) == 5


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", " , ").replace("\n", " \r\n\r\n"),
        lambda text: "Export\n" + text.replace(",", ";").replace(".", ","),
    ],
)
def test_saved_forms_give_the_same_timetable(tmp_path, save):
    saved = read_zip(tmp_path, {name: save(text) for name, text in TEXTS.items()})
    assert content(saved) == content(read_zip(tmp_path, TEXTS))


def test_a_feed_in_shift_jis_keeps_its_names_and_its_blocks_apart(tmp_path):
    feed = FeedBuilder().stop("A", *point(0), name="市役所前")
    feed.trip("t1", "A 08:00, B 08:20", block="平日の早番").trip("t2", "B 08:30, A 08:50", block="平日の遅番")
    timetable = read_zip(tmp_path, {name: text.encode("cp932") for name, text in feed.texts().items()})
    assert timetable.stops["A"].name == "市役所前"
    assert content(timetable) == content(read_zip(tmp_path, feed.texts()))


def test_a_holiday_under_a_misspelt_service_is_reported(tmp_path):
    files = TEXTS | {"calendar_dates.txt": TEXTS["calendar_dates.txt"].replace("daily", "Daily")}
    assert "spelt almost like one that has some: 1 (first: Daily)" in str(read_zip(tmp_path, files).repairs[-1])


def test_a_guessed_encoding_is_reported_and_an_empty_optional_file_is_no_fault(tmp_path):
    timetable = read_zip(tmp_path, TEXTS | {"stops.txt": TEXTS["stops.txt"].encode("cp1252"), "frequencies.txt": "\n"})
    assert timetable.stops["A"].name == "Hôtel de Ville"
    assert "stops.txt: files that are not UTF-8, read as " in str(timetable.repairs[0])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stop_times.txt", "08:20:00", "8h20", r"feed.zip/stop_times.txt, line 4: arrival_time '8h20' is not a time"),
        ("stop_times.txt", "C,3", "C,", "stop_times.txt, line 4: stop_sequence is blank"),
        ("stop_times.txt", "C,3", "C,-3", "line 4: stop_sequence is not between"),
        ("agency.txt", "UTC", "Mars/Olympus", "agency.txt, line 2: agency_timezone 'Mars/Olympus' is not a time zone"),
        ("stops.txt", "stop_lat", "lat", "stops.txt, line 1: no column stop_lat"),
        ("calendar_dates.txt", ",2\n", ",3\n", "line 2: exception_type 3 is neither"),
        ("calendar.txt", "daily", "other", "no trip runs on any date"),
    ],
)
def test_a_fault_that_cannot_be_repaired_names_its_place(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        read_zip(tmp_path, TEXTS | {file: TEXTS[file].replace(old, new)})


def test_what_is_no_feed_is_refused(tmp_path):
    for files, message in [
        (b"<html>404</html>", "not a folder, or a zip that can be read"),
        ({"bus.zip": packed(TEXTS)}, "holds none of agency.txt.*it holds bus.zip"),
        ({name: text for name, text in TEXTS.items() if name != "trips.txt"}, "it has no trips.txt"),
        ({name: text for name, text in TEXTS.items() if "calendar" not in name}, "neither calendar.txt nor"),
    ]:
        with pytest.raises(InputError, match=message):
            read_zip(tmp_path, files)
    with pytest.raises(InputError, match="absent: No such file"):
        read_timetable(tmp_path / "absent")


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"max_unpacked_megabytes": 1}, "unpack to 2 MB, over the limit of 1"),
        ({"max_table_rows": 5}, "stop_times.txt: more than 5 rows"),
        ({"max_frequency_trips": 2}, "frequencies.txt, line 2: .* more than 2 trips"),
        ({"max_inferred_termini": 1}, "start or end at 2 stops"),
    ],
)
def test_the_limits(tmp_path, limit, message):
    with pytest.raises(InputError, match=message):
        read_zip(tmp_path, TEXTS | {"shapes.txt": "0" * 2_000_000}, TimetableSettings(**limit))


def use_or_refuse(folder, files):
    with contextlib.suppress(InputError):
        timetable = read_zip(folder, files)
        service_date = timetable.nearest_date(DATE)
        assert summarize(timetable, Resources(), TimetableSettings(), service_date).trips > 0
        for trip in timetable.day(service_date).trips.values():
            times = [time for call in zip(trip.arrival_offsets, trip.departure_offsets, strict=True) for time in call]
            assert times == sorted(times)
            assert times[:2] == [0, 0]


@settings(max_examples=150)
@given(damaged(TEXTS))
def test_damaged_tables_give_a_sound_timetable_or_an_input_error(tmp_path_factory, files):
    use_or_refuse(tmp_path_factory.getbasetemp(), files)


@given(st.lists(st.tuples(st.integers(0, len(packed(TEXTS)) - 1), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_zip_gives_a_sound_timetable_or_an_input_error(tmp_path_factory, changes):
    archive = bytearray(packed(TEXTS))
    for position, byte in changes:
        archive[position] = byte
    use_or_refuse(tmp_path_factory.getbasetemp(), bytes(archive))

from datetime import date, timedelta

import pytest

from reblock.model.errors import InputError
from tests.feed_builder import DATE, FeedBuilder, key

TUESDAY = DATE + timedelta(days=1)


def dates_at(timetable, instant):
    return [day.service_date for day in timetable.days_at(instant)]


def test_mondays_trip_at_25_30_is_live_on_tuesday_until_three_hours_after_it_ends(tmp_path):
    feed = FeedBuilder("America/Halifax").service("mondays", "1000000")
    timetable = feed.trip("owl", "A 25:30, B 26:00", block="b", service="mondays").load(tmp_path)
    monday, tuesday = timetable.days_at(feed.at("01:40", TUESDAY))
    assert monday.trips[key("owl")].departure == feed.at("01:30", TUESDAY)
    assert (tuesday.service_date, tuesday.trips) == (TUESDAY, {})
    assert dates_at(timetable, feed.at("04:59", TUESDAY)) == [DATE, TUESDAY]
    assert dates_at(timetable, feed.at("05:00", TUESDAY)) == [TUESDAY]


def test_a_trip_of_several_days_keeps_each_of_them_live_oldest_first(tmp_path):
    feed = FeedBuilder().trip("long", "A 9:38, B 102:00", block="b")
    assert dates_at(feed.load(tmp_path), feed.at("05:00")) == [DATE - timedelta(days=back) for back in (4, 3, 2, 1, 0)]


@pytest.mark.parametrize(("day", "departure"), [(date(2021, 3, 28), 1616905800), (date(2021, 10, 31), 1635658200)])
def test_on_a_clock_change_times_count_from_noon_minus_twelve_hours(tmp_path, day, departure):
    timetable = FeedBuilder("Europe/Berlin").trip("t", "A 06:30, B 07:00", block="b").load(tmp_path)
    assert timetable.day(day).trips[key("t", day)].departure == departure


def test_calendar_dates_alone_are_enough(tmp_path):
    feed = FeedBuilder().trip("t", "A 08:00, B 09:00", block="b")
    del feed.tables["calendar.txt"]
    for day in ("20250602", "20250609"):
        feed.add("calendar_dates.txt", service_id="daily", date=day, exception_type=1)
    timetable = feed.load(tmp_path)
    timetable.require_service(DATE)
    assert list(timetable.day(DATE).trips) == [key("t")]
    with pytest.raises(InputError, match=r"2025-06-03; the feed covers 2025-06-02 to 2025-06-09; the nearest.*06-02"):
        timetable.require_service(TUESDAY)


def test_the_dates_covered_are_those_on_which_trips_really_run(tmp_path):
    feed = FeedBuilder().service("june", "1111100", "20250601", "20250630")
    feed.add("calendar_dates.txt", service_id="june", date="20250602", exception_type=2)
    timetable = feed.trip("t", "A 08:00, B 09:00", block="b", service="june").load(tmp_path)
    assert timetable.dates_covered == (TUESDAY, date(2025, 6, 30))
    assert not timetable.day(DATE).trips


def test_days_are_kept_and_stray_dates_push_none_out(tmp_path):
    timetable = FeedBuilder().trip("t", "A 08:00, B 09:00", block="b").load(tmp_path)
    day = timetable.day(DATE)
    for stray in (date.min, date.max, *(date(year, 1, 1) for year in range(1900, 1950))):
        assert not timetable.day(stray).blocks
    assert timetable.day(DATE) is day
    with pytest.raises(InputError, match="not an instant"):
        timetable.days_at(10**18)


def test_frequencies_give_a_trip_for_each_start_time(tmp_path):
    feed = FeedBuilder().trip("f", "A 05:00, B 05:07-05:08, C 05:15")
    timetable = feed.frequency("f", "23:00", "24:00", 1800).frequency("f", "23:30", "24:31", 3600).load(tmp_path)
    trips = timetable.day(DATE).trips
    assert list(trips) == [key("f@23:00:00"), key("f@23:30:00"), key("f@24:30:00")]
    last = trips[key("f@24:30:00")]
    assert (last.trip_id, last.start_time, last.departure) == ("f", "24:30:00", feed.at("24:30"))
    assert (last.arrival_offsets, last.departure_offsets) == ((0, 420, 900), (0, 480, 900))
    assert [(each.reason, each.count) for each in timetable.repairs] == [
        ("start times that two periods share, run once", 1)
    ]


@pytest.mark.parametrize(
    ("period", "starts"),
    [(("23:30", "00:30", 1800), ["23:30:00", "24:00:00"]), (("08:00", "09:00", 0), ["08:00:00"])],
)
def test_odd_periods_are_repaired(tmp_path, period, starts):
    timetable = FeedBuilder().trip("f", "A 00:00, B 00:10").frequency("f", *period).load(tmp_path)
    assert [trip.start_time for trip in timetable.day(DATE).trips.values()] == starts
    assert [each.file for each in timetable.repairs] == ["frequencies.txt"]


def test_a_frequency_trip_never_takes_the_key_of_another(tmp_path):
    feed = FeedBuilder().trip("f", "A 00:00, B 00:10").frequency("f", "08:00", "08:01", 60)
    trips = feed.trip("f@08:00:00", "A 09:00, B 09:10").load(tmp_path).day(DATE).trips
    assert [trip.trip_id for trip in trips.values()] == ["f", "f@08:00:00"]

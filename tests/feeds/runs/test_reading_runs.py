"""TODS files become runs. A faulty run is named, and stops no other."""

from datetime import timedelta

import pytest

from reblock.model.errors import InputError
from reblock.model.runs import Stint
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from tests.feed_builder import DATE, key
from tests.run_files import events, write_runs
from tests.town import town_feed

BLOCKS = {"1": "t1 A 08:00, t2 D 08:40, t3 A 12:20, t4 D 13:00", "2": "u1 D 07:50, u2 A 08:25"}
T1, T2, T3, T4 = "t1 A 08:00 D 08:30", "t2 D 08:40 A 09:10", "t3 A 12:20 D 12:50", "t4 D 13:00 A 13:30"
SOUND = events("sound", "u1 D 07:50 A 08:20", "u2 A 08:25 D 08:55")


def read(folder, *runs, feed=None, on=DATE, labour=(), words=(), **companions):
    runs = write_runs(folder / "runs", *runs, **companions)
    feed = (feed or town_feed(BLOCKS)).write(folder / "feed")
    return load_network("", feed, None, Settings(labour=dict(labour), timetable=dict(words)), runs=runs).runs.day(on)


def stints(run):
    return [
        [f"{each.trip_key[9:]} {each.first_call}-{each.last_call}" for each in spell.stints] for spell in run.spells
    ]


def test_a_run_from_a_garage_with_a_pull_out_and_a_break(tmp_path):
    lines = (":Report shed 07:30 shed 07:40", "out:Pull-Out shed 07:45 A 07:58", T1, ":Break D 08:30 D 08:40", T2)
    day = read(
        tmp_path,
        events("7", *lines, "in:Pull-Back A 09:10 shed 09:25"),
        trips_supplement="trip_id\nout\nin\n",
        stops_supplement="stop_id,stop_name\nshed,The Shed\n",
        employee_run_dates="date,service_id,run_id,employee_id\n20250602,daily,7,ann\n20250603,daily,7,bob\n",
    )
    run, at = day.runs[key("7")], town_feed(BLOCKS).at
    (spell,) = run.spells
    assert (spell.starts, spell.start_stop_id, spell.ends, spell.end_stop_id) == (
        at("07:30"),
        "shed",
        at("09:25"),
        "shed",
    )
    assert (stints(run), run.mode, run.driver_id) == ([["t1 0-3", "t2 0-3"]], Mode.BUS, "ann")
    assert (day.warnings, day.location_names) == ((), {"shed": "The Shed"})


def test_an_unknown_place_of_signing_on_is_named(tmp_path):
    day = read(tmp_path, events("7", ":Report sehd 07:30 sehd 07:40", T1))
    assert day.warnings == ("run 7: sehd is in neither the feed nor stops_supplement.txt; taken as a garage",)


def test_a_relief_in_mid_trip(tmp_path):
    day = read(tmp_path, events("1", "t1 A 08:00 C* 08:20"), events("2", "t1 C* 08:18 D 08:30", T2))
    assert [stints(run) for run in day.runs.values()] == [[["t1 0-2"]], [["t1 2-3", "t2 0-3"]]]


def test_a_relief_on_a_loop_goes_by_its_time(tmp_path):
    feed = town_feed(BLOCKS).trip("loop", "A 10:00, B 10:10, C 10:20, B 10:30, A 10:40", block="3")
    assert stints(read(tmp_path, events("1", "loop B* 10:29 A 10:40"), feed=feed).runs[key("1")]) == [["loop 3-4"]]


def test_a_frequency_trip_goes_by_its_time(tmp_path):
    feed = town_feed(BLOCKS).trip("f", "A 10:00, B 10:10", block="3").frequency("f", "10:00", "11:00", 1200)
    (spell,) = read(tmp_path, events("1", "f A 10:20 B 10:30"), feed=feed).runs[key("1")].spells
    assert spell.stints == (Stint(key("f@10:20:00"), 0, 1),)


@pytest.mark.parametrize(
    "between",
    [(), (":Unpaid-break A 09:10 A 12:20",), (":Sign-off A 09:10 A 11:00", ":Sign-on A 12:10 A 12:10")],
    ids=["a long gap", "a long break", "signing on again"],
)
def test_a_split_duty(tmp_path, between):
    day = read(tmp_path, events("1", T1, T2, *between, T3, T4))
    assert (stints(day.runs[key("1")]), day.warnings) == ([["t1 0-3", "t2 0-3"], ["t3 0-3", "t4 0-3"]], ())


def test_only_drivers_count_and_stand_by_runs_are_known(tmp_path):
    day = read(
        tmp_path,
        events("1", T1, T2),
        events("rider", "t1:Ride A 08:00 D 08:30", "t4 D 13:00 A 13:30"),
        events("check", T2, job="Supervisor"),
        events("spare", ":Extraboard A 06:00 A 14:00"),
    )
    assert {run.run_id: (stints(run), run.stand_by) for run in day.runs.values()} == {
        "1": ([["t1 0-3", "t2 0-3"]], False),
        "rider": ([[], ["t4 0-3"]], False),
        "spare": ([[]], True),
    }


def driven(day):
    return {run.run_id: stints(run) for run in day.runs.values()}


@pytest.mark.parametrize(
    ("job", "kind", "named"),
    [
        ("Cleaner", "Cover", "Cleaner"),
        ("Spare conductor", "Duty", "Spare conductor"),
        ("Trainee driver", "Stand-by", "Trainee driver"),
        ("Radio operator", "Cover", "Radio operator"),
        ("Crane operator", "Cover", "Crane operator"),
        ("Fueler", "Cover", "Fueler"),
        ("", "Cleaning-cover", "Cleaning-cover"),
    ],
)
def test_only_a_driver_stands_by(tmp_path, job, kind, named):
    day = read(tmp_path, SOUND, events("x", ":Sign-on A 06:00 A 06:00", f":{kind} A 06:00 A 14:00", job=job))
    (warning,) = day.warnings
    assert list(driven(day)) == ["sound"]
    assert warning.startswith(f"run x is left out: {named!r} is not known as a driver's job")


@pytest.mark.parametrize("job", ["", "Extra board", "Driver/Conductor", "Fahrer"])
def test_a_job_that_drives_or_names_no_other_may_stand_by(tmp_path, job):
    day = read(tmp_path, events("1", T1, job="Fahrer"), events("x", ":Cover A 06:00 A 14:00", job=job))
    assert day.runs[key("x")].stand_by
    assert ["the job 'Fahrer' is taken for a driver's" in warning for warning in day.warnings] == [True]


def test_reporting_to_other_staff_is_not_their_job(tmp_path):
    run = events("x", ":Report to dispatch A 06:00 A 06:00", ":Cover A 06:00 A 14:00", job="")
    assert read(tmp_path, run).runs[key("x")].stand_by


def test_a_driver_does_not_stand_by_while_on_another_job(tmp_path):
    run = events("x", ":Cover A 06:00 A 10:00", job="Cleaner") + events("x", ":Cover A 10:00 A 14:00")
    assert read(tmp_path, run).runs[key("x")].spells[0].starts == town_feed(BLOCKS).at("10:00")


@pytest.mark.parametrize(
    ("job", "kind"),
    [
        ("Operator", "Passenger service"),
        ("Operator", "Park & Ride"),
        ("Driver/Conductor", "Trip"),
        ("Conducteur", "Course"),
        ("", "work"),
    ],
)
@pytest.mark.parametrize(
    ("other_job", "other_kind"), [("Conductor", "Trip"), ("", "Conductor"), ("Operator", "Deadhead")]
)
def test_the_driver_keeps_a_trip_that_others_are_on(tmp_path, job, kind, other_job, other_kind):
    other = events("a", f"t1:{other_kind} A 08:00 D 08:30", job=other_job)
    day = read(tmp_path, other, events("b", f"t1:{kind} A 08:00 D 08:30", job=job))
    assert driven(day) == {"b": [["t1 0-3"]]}
    assert day.warnings[-1].startswith("run a is left out: ")


@pytest.mark.parametrize("job", ["Driver", ""])
def test_a_job_in_unknown_words_takes_no_trip_from_a_driver(tmp_path, job):
    day = read(tmp_path, events("a", "t1:Work A 08:00 D 08:30", job="Host"), events("b", T1, job=job))
    assert driven(day) == {"b": [["t1 0-3"]]}
    assert day.warnings == ("run a is left out: it overlaps run b on trip t1, and drives no other",)


def test_two_operators_who_swap_cars_each_drive_from_the_front_one(tmp_path):
    day = read(
        tmp_path,
        events("1", "t1:Operate 1st Car A 08:00 D 08:30", "t2:Operate 2nd Car D 08:40 A 09:10"),
        events("2", "t1:Operate 2nd Car A 08:00 D 08:30", "t2:Operate 1st Car D 08:40 A 09:10"),
    )
    assert (driven(day), day.warnings) == ({"1": [["t1 0-3"]], "2": [["t2 0-3"]]}, ())
    assert len({(run.spells[0].starts, run.spells[0].ends) for run in day.runs.values()}) == 1


def test_two_drivers_who_overlap_on_a_trip_both_keep_their_runs(tmp_path):
    day = read(tmp_path, events("1", "t1 A 08:00 C* 08:20"), events("2", "t1 B* 08:10 D 08:30", T2))
    assert driven(day) == {"1": [["t1 0-2"]], "2": [["t1 2-3", "t2 0-3"]]}
    assert day.warnings == ("run 2: it overlaps run 1 on trip t1, and that run is taken to drive there",)


def test_work_that_is_not_understood_is_named(tmp_path):
    day = read(tmp_path, events("1", "t1:Travel A 08:00 D 08:30", T2), events("2", ":run-as-directed A 09:00 A 12:00"))
    assert [warning.partition(";")[0] for warning in day.warnings] == [
        "run 1: 'Travel' is not taken for driving, and no run drives t1",
        "run 2 is left out: none of its events ('run-as-directed') drives a public trip or stands by",
    ]


def test_settings_give_the_meaning_of_an_operators_own_words(tmp_path):
    lines = ("t1:Travel Express A 08:00 D 08:30", ":Corte D 08:30 D 08:40", T2, "u2:Traslado A 09:10 D 09:20")
    day = read(
        tmp_path,
        events("1", *lines, job="Conductor"),
        events("2", ":Retén A 06:00 A 14:00", job="Conductor"),
        events("3", T3, job="Revisor"),
        SOUND,
        words={
            "tods_job_types": {"conductor": "driver", "Revisor": "other"},
            "tods_event_types": {"Travel Express": "drive", "Corte": "split", "RETÉN": "stand_by", "Traslado": "other"},
        },
    )
    assert driven(day) == {"1": [["t1 0-3"], ["t2 0-3"]], "2": [[]], "sound": [["u1 0-3", "u2 0-3"]]}
    assert len(day.warnings) == 1


@pytest.mark.parametrize("mark", ["*", ""], ids=["flagged as mid-trip", "not flagged"])
@pytest.mark.parametrize(
    ("times", "call", "expected"),
    [
        (("08:18", "08:13"), "t1,gate,08:17:00", {"1": [["t1 0-2"]], "2": [["t1 2-3", "t2 0-3"]]}),
        (("08:05", "08:05"), "t1,gate,08:05:00", {"2": [["t1 0-3", "t2 0-3"]]}),
        (("08:12", "08:12"), "", {"1": [["t1 0-1"]], "2": [["t1 1-3", "t2 0-3"]]}),
    ],
)
def test_a_relief_at_a_supplements_stop_is_at_the_nearest_public_call(tmp_path, mark, times, call, expected):
    day = read(
        tmp_path,
        events("1", f"t1 A 08:00 gate{mark} {times[0]}"),
        events("2", f"t1 gate{mark} {times[1]} D 08:30", T2),
        stops_supplement="stop_id,stop_name\ngate,Depot gate\n",
        stop_times_supplement=f"trip_id,stop_id,arrival_time\n{call}\n",
    )
    assert (driven(day), len(day.warnings)) == (expected, 2 - len(expected))


def test_a_relief_at_the_terminus_of_a_trip_that_a_supplement_lengthens(tmp_path):
    day = read(
        tmp_path,
        events("1", "t1 A 08:00 D* 08:30"),
        events("2", "t1 D* 08:30 loop 08:35", T2),
        stops_supplement="stop_id\nloop\n",
        stop_times_supplement="trip_id,stop_id,arrival_time\nt1,loop,08:35:00\n",
    )
    assert (driven(day), day.warnings) == ({"1": [["t1 0-3"]], "2": [["t2 0-3"]]}, ())


def test_a_supplements_change_to_a_public_trip_is_named_as_not_applied(tmp_path):
    (warning,) = read(tmp_path, SOUND, trips_supplement="trip_id,TODS_delete\nt4,1\n").warnings
    assert warning.endswith("which is not applied: 1 (first: t4)")


def spell_times(day):
    (run,) = day.runs.values()
    return [time for spell in run.spells for time in (spell.starts, spell.ends)]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ((":Available A 06:00 A 16:00", T1, T2, T3, T4), "08:00 09:10 12:20 13:30"),
        ((":Available A 06:00 A 16:00", T1, T2, ":Split A 09:10 A 12:20", T3, T4), "08:00 09:10 12:20 13:30"),
        ((":Day A 06:00 A 16:00", ":Piece A 07:45 A 09:20", T1, T2, T3, T4), "07:45 09:20 12:20 13:30"),
        ((":Cover A 08:00 A 13:30", T1, T2, T3, T4), "08:00 13:30"),
        ((":Cover A 06:00 A 18:00", ":Split A 10:00 A 14:00"), "06:00 10:00 14:00 18:00"),
        (
            (":Cover A 06:00 A 18:00", ":Sign-off A 10:00 A 10:00", ":Sign-on A 11:00 A 11:00"),
            "06:00 10:00 11:00 18:00",
        ),
        ((":Sign-on A 05:00 A 05:00", ":Yard A 05:00 A 08:00", ":Fuel A 07:50 A 08:00", T1), "05:00 08:30"),
    ],
)
def test_an_event_that_spans_others_neither_hides_a_split_nor_makes_one(tmp_path, lines, expected):
    assert spell_times(read(tmp_path, events("1", *lines))) == list(map(town_feed(BLOCKS).at, expected.split()))


def test_runs_follow_the_supplemented_calendar(tmp_path):
    weekly = "service_id,monday,tuesday,wednesday,start_date,end_date\ncrew,1,1,0,20250101,20251231\n"
    dates = "service_id,date,exception_type\ncrew,20250603,2\ncrew,20250605,1\n"
    run = events("1", T1, service="crew")
    days = [
        read(tmp_path, run, on=DATE + timedelta(days), calendar_supplement=weekly, calendar_dates_supplement=dates)
        for days in range(4)
    ]
    assert [len(day.runs) for day in days] == [1, 0, 0, 1]


def test_one_run_id_in_two_services_is_told_apart(tmp_path):
    day = read(tmp_path, events("1", T1), events("1", T3, service="more"), feed=town_feed(BLOCKS).service("more"))
    assert [run.run_id for run in day.runs.values()] == ["1@daily", "1@more"]


def test_an_employees_qualifications_come_before_the_runs(tmp_path):
    day = read(
        tmp_path,
        events("1", T1),
        events("2", T3),
        employee_run_dates="date,service_id,run_id,employee_id\n20250602,daily,1,ann\n",
        qualifications="employee_id,run_id,route_id,vehicle_type\nann,,1,long\nann,,,short\n,1,,tiny\n,2,,tiny\n",
    )
    assert [(run.routes, run.vehicle_types) for run in day.runs.values()] == [
        ({"1"}, {"long", "short"}),
        (None, {"tiny"}),
    ]


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (
            events("x", T1, "t9 D 08:40 A 09:10"),
            "trip t9 is not in the timetable on 2025-06-02 (run_events.txt, line 5)",
        ),
        (events("x", "u2 B* 08:35 D 08:55"), "it overlaps run sound on trip u2"),
        (events("x", T3, "t3 B* 12:30 D 12:50"), "its trips t3 and t3 overlap"),
        (events("x", "t1 A 08:00 Z* 08:20"), "trip t1 has no relief at Z"),
        (events("x", "t1 C* 08:00 B* 08:20"), "trip t1 doesn't go from C to B"),
        (events("x", "t1 A 08:00 D 8h30"), "line 4: end_time '8h30:00' is not a time"),
        (events("x", "t1 A 08:00 D 07:30"), "line 4: the event ends before it starts"),
        (events("x", T1, service="never"), "its service never is in no calendar"),
    ],
)
def test_a_faulty_run_is_named_and_left_out(tmp_path, run, cause):
    day = read(tmp_path, SOUND, run)
    (warning,) = day.warnings
    assert (list(day.runs), warning.startswith("run x is left out: ")) == ([key("sound")], True)
    assert cause in warning


@pytest.mark.parametrize(
    ("labour", "fault"),
    [
        ({"max_stretch_seconds": 4020}, "its work until 09:10 goes on 3 min too long without a break"),
        ({"long_duty_seconds": 4200, "breaks": 1}, "it lacks 15 min of breaks"),
        ({"max_driver_idle_seconds": 360}, "its wait until 08:40 is 4 min too long"),
    ],
)
def test_a_run_that_breaks_a_rule_is_named_and_kept(tmp_path, labour, fault):
    day = read(tmp_path, SOUND, events("x", T1, T2), labour=labour)
    assert (len(day.runs), day.warnings) == (2, (f"run x breaks a rule as planned: {fault}",))


def test_a_misspelt_file_or_column_of_qualifications_is_named(tmp_path):
    day = read(
        tmp_path, SOUND, qualifications="run_id,route_id,vehicle_typ\nsound,1,long\n", employee_run_date="date\n"
    )
    assert day.warnings == (
        "employee_run_date.txt is not read; did you mean employee_run_dates.txt?",
        "qualifications.csv: the column vehicle_typ is not read; did you mean vehicle_type?",
    )


def test_a_driver_who_is_not_qualified_for_their_own_run_is_named(tmp_path):
    day = read(tmp_path, events("x", T1), feed=town_feed(BLOCKS).route("9"), qualifications="run_id,route_id\nx,9\n")
    assert day.warnings == ("run x breaks a rule as planned: its driver is not qualified for route 1",)


@pytest.mark.parametrize(
    ("runs", "companions", "fault"),
    [
        ([], {}, "run_events.txt has no rows"),
        ([events("", T1)], {}, "run_events.txt, line 2: run_id is blank"),
        ([SOUND], {"qualifications": "run_id,route_id\nsound,77\n"}, "line 2: route_id '77' is not in the feed"),
        ([SOUND], {"qualifications": "run_id,route\nsound,1\n"}, "did you mean route_id"),
        ([SOUND], {"qualifications": "route_id\n1\n"}, "line 2: it needs either an employee_id or a run_id"),
        ([SOUND], {"calendar_supplement": "service_id,monday\nnew,1\n"}, "line 2: start_date is blank"),
    ],
)
def test_files_that_cannot_be_read_are_refused(tmp_path, runs, companions, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, *runs, **companions)

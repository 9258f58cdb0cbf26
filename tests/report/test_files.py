"""The report's tables and its page."""

import pytest
from axe_playwright_python.async_playwright import Axe

from reblock.model.errors import InputError
from reblock.report.files import FILES
from tests.report.entries import decision, record, rows, trip
from tests.service.console import served

MARKUP = '=1+1"><img src=x onerror=alert(1)>'


@pytest.fixture
def browser_at():
    return served.browser_at


def eventful(text="10"):
    return record(
        trip("whole", "08:00", line=text, late=400),
        trip("cut", "08:10", line=text, legs=((text, 1, 2),), cause="mechanical", origin_name=text),
        trip(text, "08:20", line=text, legs=(), cause="mechanical", disruption_ids=(text,)),
        trip("unstaffed", "08:30", line=text, legs=(), cause="staff"),
        trip("fifth", "08:40", line=text),
        trip("unseen", "09:00", line="2", late=None),
        trip("diverted", "24:10", line="2", legs=(("7", 1, 2), ("7", 3, 4)), cause="traffic"),
        trip("extra", "10:00", line="2", is_extra=True),
        trip("extra, lost", "10:30", line="2", is_extra=True, legs=(), cause="staff"),
        decision("approved", text, text),
        decision("came_into_force", None, "Plan 2 came into force."),
    )


def test_losses_are_added_up_by_line_and_cause_and_extra_trips_are_not_owed():
    columns = ("route_name", "cause_category", "trips_lost", "trips_partly_run", "lost_km")
    assert rows(eventful().file("lost_service.csv"), *columns) == [
        ("2", "traffic", "0", "1", "2.0"),
        ("10", "mechanical", "1", "1", "10.0"),
        ("10", "staff", "1", "0", "6.0"),
    ]
    assert sum(float(km) for [km] in rows(eventful().file("trip_outcomes.csv"), "lost_km")) == 18


def test_each_line_says_how_much_was_run_and_how_much_of_that_is_assumed():
    columns = ("timetabled_trips", "extra_trips", "trips_assumed", "timetabled_km", "operated_km", "assumed_km")
    assert rows(eventful().file("service_by_line.csv"), *columns) == [
        ("2", "1", "1", "12.0", "10.0", "6.0"),
        ("5", "0", "0", "30.0", "14.0", "0.0"),
    ]
    assert "No vehicle was seen on 6.0 km, or 14.3%" in eventful().file("report.html")


@pytest.mark.parametrize("text", [MARKUP, "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1"])
def test_no_cell_of_any_table_is_a_formula(text):
    for name in (name for name in FILES if name.endswith(".csv")):
        cells = [cell for row in rows(eventful(text).file(name)) for cell in row.values()]
        assert f"'{text}" in cells and text not in cells, name


def test_an_id_that_is_a_negative_number_still_matches_the_timetables():
    assert rows(record(trip("-12", "08:00")).file("trips_performed.csv"), "trip_id_scheduled") == [("-12",)]


def test_an_empty_record_has_every_table_with_its_header_and_claims_nothing():
    assert all(record().file(name).startswith("service_date,") for name in FILES if name.endswith(".csv"))
    assert "%" not in record().file("report.html").partition("<body>")[2]


def test_a_file_that_does_not_exist_or_can_not_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match="choose from report"):
        record().file("losses.csv")
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken"):
        record().write(tmp_path / "taken")


async def test_the_page_stands_alone_fits_passes_axe_and_shows_markup_as_text(browser_at, tmp_path):
    eventful(MARKUP).write(tmp_path)
    async with browser_at(f"{tmp_path.as_uri()}/") as page:
        await page.goto("report.html")
        assert await page.locator("script, img").count() == 0
        assert (
            await page.get_by_role("cell", name=MARKUP, exact=True).count() == 5
        )  # Three trips' line, and a decision.
        assert await page.get_by_role("img", name="2: Traffic 2").count() == 1
        for media, scheme, width in [("screen", "light", 1440), ("screen", "dark", 390), ("print", "dark", 680)]:
            await page.emulate_media(media=media, color_scheme=scheme)
            await page.set_viewport_size({"width": width, "height": 900})
            assert [each["id"] for each in (await Axe().run(page)).response["violations"]] == []
            assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert await page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"

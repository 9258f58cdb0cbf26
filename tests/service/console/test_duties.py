"""Duties at risk, open work, and a driver's work besides trips, in a real browser."""

import pytest
from playwright.async_api import expect

from reblock.messages.status import DutyAtRisk, NetworkStatus
from tests.outlook.test_staffed_part import ANN, BLOCKS, SAM, town_with
from tests.run_files import events
from tests.service.console.served import OWN_CLOCK, served
from tests.service.console.test_pages import MARKUP, assert_sound
from tests.town import town_feed


def town_of(folder, *runs, blocks):
    """Every stop's name holds HTML."""
    feed = town_feed(blocks)
    for stop in feed.tables["stops.txt"]:
        stop["stop_name"] = f"{stop['stop_id']} {MARKUP}"
    return town_with(folder, *runs, feed=feed, service=OWN_CLOCK["service"])


@pytest.mark.parametrize("width", [1440, 390], ids=["desk", "phone"])
async def test_duties_at_risk_and_open_work_show_only_while_there_are_any(browser_at, tmp_path, width):
    town = town_of(tmp_path, ANN, blocks={"1": BLOCKS["1"]}).command("09:10", "replan")
    async with served(town) as console, browser_at(console.url, viewport={"width": width, "height": 900}) as page:
        await page.goto("/")
        risks, open_work = (page.get_by_role("region", name=name) for name in ("Duties at risk", "Open work"))
        await expect(page.get_by_text("Nothing needs you")).to_be_visible()
        await expect(risks.or_(open_work)).to_have_count(0)

        town.report("09:12", "d", "driver_absent", run_id="ann")
        found = tuple(
            DutyAtRisk(run_id=run, start_date=town.date, rule="relief", minutes=6, at=town.instant(at), text=MARKUP)
            for run, at in {"cy": "10:05", "bob": "09:30", "eve": "11:00", "di": "09:45", "past": "09:00"}.items()
        )
        town.outputs.append(town.published(NetworkStatus)[-1].model_copy(update={"duties_at_risk": found}))
        console.catch_up()
        soonest = ["09:30 · Run bob", "09:45 · Run di", "10:05 · Run cy"]
        await expect(risks.get_by_role("heading", level=3)).to_have_text(soonest)
        await expect(risks.get_by_role("listitem").first).to_contain_text(MARKUP)
        await expect(open_work.get_by_role("heading", level=3)).to_have_text("09:20–10:30 · Run ann")  # noqa: RUF001
        await expect(open_work).to_contain_text(f"A {MARKUP} → A {MARKUP}")
        await expect(open_work).to_contain_text("2 trips of block 1")
        await risks.get_by_text("1 more").click()
        await expect(risks.get_by_role("link", name="Run eve")).to_be_visible()
        await assert_sound(page, "duties at risk and open work")

        town.report("09:13", "e", "resolved", disruption_id="d")
        console.catch_up()
        await expect(risks.or_(open_work)).to_have_count(0)


async def test_a_driver_sees_empty_runs_travel_and_reliefs_among_their_trips(browser_at, tmp_path):
    blocks = {"1": "t1 A 08:00, t2 D 08:40, t3 D 09:30, t4 A 10:10"}
    ann = events("ann", "t1 A 08:00 D 08:30")
    bob = events("bob", "t2 D 08:40 A 09:10", "t3 D 09:30 A 10:00")
    town = town_of(tmp_path, ann, bob, events("cy", "t4 A 10:10 D 10:40"), SAM, blocks=blocks)
    town.command("06:55", "replan")
    async with served(town) as console, browser_at(console.url, viewport={"width": 390, "height": 900}) as page:
        await page.goto("/driver?run=bob")
        rows = page.locator("ol.work > li")
        await expect(rows).to_contain_text(["08:40", "Empty run with vehicle 1", "09:30"])

        town.report("07:00", "d", "driver_absent", run_id="bob")
        console.catch_up()
        await page.goto("/driver?run=sam")
        await expect(rows).to_contain_text(
            [
                "Travel without a vehicle",
                "Take over vehicle 1 from run ann",
                "08:40",
                "Empty run with vehicle 1",
                "09:30",
                "Hand over vehicle 1 to run cy",
            ]
        )
        await expect(rows.first).to_contain_text(f"D {MARKUP}")
        await assert_sound(page, "the driver's page")

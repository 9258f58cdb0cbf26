"""The pages in a real browser, over the test town."""

import re
from datetime import UTC, datetime

import pytest
from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

from reblock.messages.train_plans import PlannedComposition
from tests.kafka import free_port
from tests.service.console import journeys
from tests.service.console.journeys import decision, open_tab, press
from tests.service.console.served import OWN_CLOCK, TOKENS, served, tokens_file
from tests.town import TWO_BLOCKS, Town, town_feed

MARKUP = "<img src=x onerror=alert(1)><b id=injected>"
VIEWS = {
    "Timeline": ".timeline",
    "Changes": "table",
    "Time–distance": "svg[role=img]",  # noqa: RUF001
    "Compositions": "table",
    "Alternatives": "table",
    "Drivers": "table",
    "History": "table",
}


def eventful_town(folder):
    """Every view has something to show, and every name and reason holds HTML."""
    feed = town_feed(TWO_BLOCKS | {"3": "v1 D 07:55, v2 A 11:00"})
    for stop in feed.tables["stops.txt"]:
        stop["stop_name"] = f"{stop['stop_id']} {MARKUP}"
    town = Town(folder, feed=feed, **OWN_CLOCK)
    town.see("08:10", "1", 2, "t1").report("08:10", "d", "breakdown", vehicle_id="1", reason=MARKUP, actor=MARKUP)
    stretch = {"from_stop_id": "B", "to_stop_id": "C", "ends_at": town.instant("09:00"), "reason": MARKUP}
    town.report("08:11", "b", "blockage", occurred="08:45", reported_at=town.instant("08:11"), **stretch)
    town.command("08:11", "alternatives", actor=MARKUP)
    times = dict.fromkeys(("departs_at", "arrives_at"), datetime.fromtimestamp(feed.at("09:00"), UTC))
    names = dict.fromkeys(("trip_id", "route_name", "from_stop_name", "to_stop_name", "reason"), MARKUP)
    units = {"unit_ids": ["1"], "type_ids": ["S"], "planned_unit_ids": ["1", "2"], "planned_type_ids": ["S", "S"]}
    calls = {"start_date": town.date, "from_stop_sequence": 1, "to_stop_sequence": 2, "seats": 100, "passengers": 150}
    train = PlannedComposition(**times, **names, **units, **calls)
    town.outputs.append(town.plan.model_copy(update={"compositions": (train,)}))
    return town


async def assert_sound(page, view):
    found = (await Axe().run(page)).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] != "minor"] == [], view
    assert await page.locator("#injected, img[src=x]").count() == 0, view
    assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), view


@pytest.mark.parametrize("width", [1440, 390], ids=["desk", "phone"])
async def test_every_view_fits_passes_axe_and_shows_html_as_text(browser_at, tmp_path, width):
    size = {"width": width, "height": 900}
    async with served(eventful_town(tmp_path)) as console, browser_at(console.url, viewport=size) as page:
        await page.goto("/")
        await expect(page.get_by_role("region", name="The situation").get_by_text(MARKUP, exact=True)).to_have_count(2)
        await page.get_by_role("combobox", name="Compare").select_option("timetable")
        for view, content in VIEWS.items():
            await open_tab(page, view)
            await expect(page.get_by_role("tabpanel", name=view).locator(content).first).to_be_visible()
            if view != "Alternatives":
                await expect(page.get_by_role("tabpanel")).to_contain_text(MARKUP)
            await assert_sound(page, view)

        await open_tab(page, "Timeline")
        await press(page, re.compile("^Taken over"))
        await expect(page.get_by_role("dialog")).to_contain_text(MARKUP)
        await assert_sound(page, "a trip")
        await press(page.get_by_role("dialog"), "Close")
        await journeys.fill_in_blockage(page, "1 (bus)", stops_along=1)
        await assert_sound(page, "the report form")

        await page.goto(f"/driver?vehicle={console.board.status.notices[-1].vehicle_id}")
        await expect(page.get_by_role("button", name="Acknowledge")).to_be_visible()
        await expect(page.get_by_role("main")).to_contain_text(MARKUP)
        await assert_sound(page, "the driver's page")


async def test_a_what_if_and_an_approval_by_keyboard_alone(browser_at, tmp_path):
    town = Town(tmp_path, deciding={"mode": "approve"}, **OWN_CLOCK).see("08:10", "1", 2, "t1")

    async def tab_to(name):
        target = page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("tab", name=name))
        await expect(target).to_be_visible()
        for _ in range(80):
            await page.keyboard.press("Tab")
            if await target.evaluate("(element) => element === document.activeElement"):
                return
        raise AssertionError(f"the keyboard never reaches {name}")

    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await expect(page.locator("header time")).to_have_text("08:10")
        await tab_to("Report a disruption")
        await page.keyboard.press("Enter")
        await expect(page.get_by_role("radio", name="Breakdown")).to_be_focused()
        await page.keyboard.press("Tab")
        await page.keyboard.type("1\n")
        await expect(decision(page)).to_contain_text("Not published")
        assert not town.plans and not console.board.status.disruptions and not console.board.proposals

        await tab_to("Report it for real")
        await page.keyboard.press("Enter")
        await tab_to("Approve")
        # A fresh report redraws the page, which must not take the focus away.
        town.see("08:10", "2", 2, "u1")
        console.catch_up()
        await page.keyboard.press("Enter")
        await expect(decision(page)).to_contain_text("Approved by controller")
        await tab_to("Timeline")
        await page.keyboard.press("ArrowRight")
        await expect(page.get_by_role("table", name="Trips that change")).to_contain_text("has broken down")


async def test_a_proposal_is_rejected_and_an_alternative_is_chosen(browser_at, tmp_path):
    town = Town(tmp_path, deciding={"mode": "approve"}, **OWN_CLOCK).report("08:10", "d", "breakdown", vehicle_id="1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await press(page, "Reject")
        await page.get_by_label("Reason").fill("Bus 2 is due for a wash")
        await page.keyboard.press("Enter")
        await expect(decision(page)).to_contain_text("No plan is in force")
        assert [(each.state, each.reason) for each in console.board.proposals.values()] == [
            ("rejected", "Bus 2 is due for a wash")
        ]

        await press(page, "Compare alternatives")
        await press(page, "Put in force")
        await expect(decision(page).get_by_role("heading", level=2)).to_have_text("Plan 1")
        await press(page, "Withdraw")
        await expect(decision(page)).to_contain_text("Awaits approval")
        assert not console.board.status.disruptions


async def test_the_map_is_clicked_a_stale_feed_is_announced_and_times_are_told_right(browser_at, tmp_path):
    port = free_port()
    tiles = {"tile_url": f"http://127.0.0.1:{port}/static/icon.svg?{{z}}/{{x}}/{{y}}", "tile_attribution": MARKUP}
    town = Town(tmp_path, console=tiles, service={"port": port, "clock": "events"})
    town.see("08:15", "1", 3, "t1").wait("08:16")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await expect(page.locator(".leaflet-overlay-pane canvas")).to_be_attached()
        await expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
        await expect(page.locator(".leaflet-control-attribution")).to_have_text(MARKUP)
        box = await page.locator("#map").bounding_box()
        # The road runs across the middle of what the legend leaves free, and the bus is half way along it.
        level = box["y"] + box["height"] / 2 - 22
        await page.mouse.click(box["x"] + box["width"] / 2, level)
        await expect(page.get_by_role("heading", name="Vehicle 1")).to_be_visible()
        await page.mouse.click(box["x"] + box["width"] * 0.8, level)
        await press(page, "Report a blockage here")
        stops = [page.get_by_label(label).locator("option:checked") for label in ("Last stop", "First stop")]
        assert {await stop.inner_text() for stop in stops} == {"Stop C", "Stop D"}

        await expect(page.get_by_text("The position feed is stale")).to_be_hidden()
        town.wait("08:28")
        console.catch_up()
        await expect(page.locator("#warnings")).to_contain_text("is stale. The last position came at 08:15.")

        await press(page.get_by_role("dialog"), "Close")
        town.report("08:28", "b", "blockage", from_stop_id="B", to_stop_id="C", ends_at=town.instant("53:00"))
        town.command("08:28", "lock", trip_id="u2", block_id="2")
        console.catch_up()
        await expect(page.get_by_role("region", name="The situation")).to_contain_text(re.compile("08:28.Wed,? 4 Jun"))
        await open_tab(page, "History")
        await expect(page.get_by_role("tabpanel")).to_contain_text("Lock trip u2 to block 2")

        # A time that is typed on the eve of a change of the clocks.
        typed = """async () => {
            const { instantAt, iso, useTimezone } = await import("./static/js/shared/words.js");
            useTimezone("Europe/Berlin");
            return iso(instantAt("05:00", "2026-03-28T22:00:00+01:00"));
        }"""
        assert await page.evaluate(typed) == "2026-03-29T03:00:00.000Z"


async def test_each_role_signs_in_and_is_offered_what_it_may_do(browser_at, tmp_path):
    town = Town(tmp_path, console={"tokens_file": tokens_file(tmp_path)}, **OWN_CLOCK)
    town.report("08:10", "d", "breakdown", vehicle_id="1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await page.get_by_label("Your token").fill("not-one-of-the-tokens")
        await press(page, "Sign in")
        await expect(page.get_by_role("alert")).to_have_text("That token is not known.")
        await assert_sound(page, "signing in")
        await page.get_by_label("Your token").fill(TOKENS["outsider"])
        await press(page, "Sign in")
        await expect(page.get_by_role("alert")).to_contain_text("a network that is not served here")
        await page.get_by_label("Your token").fill(TOKENS["viewer"])
        await press(page, "Sign in")
        await expect(decision(page)).to_contain_text("In force")
        await expect(page.get_by_role("button", name=re.compile("Report|Solve again|Withdraw"))).to_have_count(0)
        await press(page, "Sign out")
        await expect(page.get_by_label("Your token")).to_be_visible()

        await page.goto(f"/?vehicle=1#token={TOKENS['driver']}")
        await expect(page.get_by_role("heading", level=1)).to_have_text("Vehicle 2")
        assert "token" not in page.url
        await press(page, "Acknowledge")
        await expect(page.get_by_text("Acknowledged at 08:10")).to_be_visible()
        assert {each.acknowledged_by for each in console.board.status.notices} == {None, "Cab 2"}

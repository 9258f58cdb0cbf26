"""Orders, the outlook and estimates, as controllers and drivers are shown them."""

import json
import re

from playwright.async_api import expect

from reblock.messages.plans import Outlook
from reblock.messages.topics import Topic
from reblock.service.console.tokens import Worker
from reblock.service.console.views.work import work
from tests.railway import Railway
from tests.service.console import journeys
from tests.service.console.journeys import decision, open_tab, press
from tests.service.console.served import API, OWN_CLOCK, TOKENS, Served, served, tokens_file
from tests.service.console.test_page_actions import card, sent
from tests.service.console.test_pages import assert_sound
from tests.town import Town

# Bus 1 breaks down at 08:35, and is expected back at 12:35. Bus 2 is told at once to run t2, and only later to run t3.
# No order is given for t4, which waits for bus 1.
BLOCKS = {"1": "t1 A 08:00, t2 D 08:50, t3 D 11:30, t4 A 15:00", "2": "u1 A 08:00, u2 A 09:40, u3 A 16:00"}


def broken_down(folder, blocks=BLOCKS, **sections):
    town = Town(folder, blocks, orders={}, **OWN_CLOCK, **sections)
    return town.report("08:35", "d", "breakdown", vehicle_id="1", expected_seconds=4 * 3600)


def states(timeline):
    return {change["trip_id"]: change["state"] for change in timeline["changes"]}


def marks(bars):
    return [f"{bar['trip_id']} {bar['mark']}{'?' * bar['is_expected']}" for bar in bars if bar["mark"] != "same"]


def page_of(town, vehicle_id):
    board = Served(town).board
    return work(Worker(kind="vehicle", id=vehicle_id), board, town.network, board.now())


async def test_the_timeline_keeps_orders_apart_from_what_is_expected(tmp_path):
    async with served(broken_down(tmp_path)) as console:
        _, timeline = await console.get("timeline")
    assert states(timeline) == {"t2": "ordered", "t3": "open", "t4": "open"}
    broken, helping = timeline["lanes"]
    assert marks(broken["before"]) == ["t2 given_up", "t3 no_vehicle", "t4 no_vehicle"]
    assert marks(broken["after"]) == ["t4 expected_back?"]
    assert marks(helping["after"]) == ["t2 taken_over", "t3 taken_over?"]


async def test_an_expected_cancellation_is_not_drawn_as_one(tmp_path):
    async with served(broken_down(tmp_path, {"1": BLOCKS["1"]})) as console:
        _, timeline = await console.get("timeline")
    assert [each["planned"]["status"] for each in timeline["changes"][:2]] == ["cancelled", "cancelled"]
    assert marks(timeline["lanes"][0]["before"]) == ["t2 cancelled", "t3 no_vehicle", "t4 no_vehicle"]


async def test_a_trip_that_gets_its_repaired_vehicle_back_shows_as_restored(tmp_path):
    town = broken_down(tmp_path).report("12:30", "r", "vehicle_restored", vehicle_id="1")
    async with served(town) as console:
        _, timeline = await console.get("timeline")
    assert [(each["trip_id"], each["state"], each["restored"]) for each in timeline["changes"]] == [
        ("t4", "ordered", True)
    ]


async def test_a_what_if_shows_its_own_effect_and_not_the_outlook_in_force(tmp_path):
    async with served(broken_down(tmp_path)) as console:
        trial = {"type": "trip_cancelled", "trip_id": "u3"}
        await console.post("commands", {"id": "w", "type": "what_if", "disruptions": [trial]})
        _, against_the_plan = await console.get("timeline?what_if_id=w")
        _, whole = await console.get("timeline?what_if_id=w&against=timetable")
    assert (list(states(against_the_plan)), list(states(whole))) == (["u3"], ["t2", "t3", "t4", "u3"])


async def test_staff_get_the_newest_outlook_and_a_driver_none(tmp_path):
    town = broken_down(tmp_path, console={"tokens_file": tokens_file(tmp_path)})
    [first] = town.published(Outlook)
    async with served(town) as console:
        status, outlook = await console.get("outlook", who="viewer")
        assert (status, outlook) == (200, json.loads(first.to_json())) and "next_release_at" in outlook
        assert (await console.get("outlook", who="driver"))[0] == 403
        _, own = await console.get("work/vehicle/2", who="driver")
        assert "t2" in json.dumps(own) and "t3" not in json.dumps(own)

        async with console.session.get(
            f"{API}/events", headers={"Authorization": f"Bearer {TOKENS['viewer']}"}
        ) as live:

            async def next_outlook():
                await live.content.readuntil(b"event: outlook\ndata: ")
                return json.loads(await live.content.readline())

            assert await next_outlook() == outlook
            town.report("08:36", "d", "breakdown", occurred="08:35", vehicle_id="1", expected_seconds=8 * 3600)
            console.catch_up()
            assert [trip["trip_id"] for trip in (await next_outlook())["outlook"]] == ["t3", "t4"]


def test_an_outlook_of_another_version_is_not_laid_over_the_plan(tmp_path):
    town = broken_down(tmp_path)
    board, [first] = Served(town).board, town.published(Outlook)
    board.take(Topic.OUTLOOK, first.model_copy(update={"plan_version": 2, "outlook": ()}).to_json())
    assert (board.outlook.plan_version, len(board.outlook.outlook)) == (1, 1)


def test_a_vehicle_s_page_has_lost_the_trips_that_nobody_else_has_yet(tmp_path):
    assert page_of(broken_down(tmp_path), "1").pieces == ()


def test_an_order_stays_until_it_is_done_and_is_new_until_it_is_read(tmp_path):
    town = Town(tmp_path, {"2": "u1 A 08:00, u2 A 09:40, u5 D 12:10, u3 A 16:00, u4 A 18:00"}, orders={}, **OWN_CLOCK)

    def trip_in(order):
        """An order may begin long before its trip, with the wait that it causes."""
        return re.search(r"the (\d\d:\d\d) on line 1", order.text)[1]

    def orders():
        about_trips = (each for each in page_of(town, "2").orders if "line 1" in each.text)
        return sorted((trip_in(each), each.is_new) for each in about_trips)

    town.report("07:00", "x", "trip_cancelled", trip_id="u3")
    town.report("07:01", "y", "trip_cancelled", trip_id="u1")
    assert orders() == [("08:00", True), ("16:00", True)]
    town.command("07:02", "acknowledge", notice_id=town.notices["2"].notice_id)
    town.report("07:03", "z", "extra_trip", copy_of="u2", departs_at=town.instant("11:30"))
    assert orders() == [("08:00", False), ("11:30", True), ("16:00", False)]
    town.wait("12:30")
    assert orders() == [("16:00", False)]
    town.report("12:30", "x", "trip_cancelled", occurred="07:00", trip_id="u3", withdrawn=True)
    assert [trip_in(each) for each in page_of(town, "2").orders if each.withdrawn][-1] == "16:00"
    town.command("12:31", "acknowledge", notice_id=town.notices["2"].notice_id)
    assert orders() == []


async def test_a_driver_s_page_lists_the_orders_and_nothing_of_the_outlook(browser_at, tmp_path):
    town = broken_down(tmp_path)
    town.command("08:36", "acknowledge", notice_id=town.notices["2"].notice_id)
    town.report("08:37", "x", "trip_cancelled", trip_id="u3")
    async with served(town) as console, browser_at(console.url, viewport={"width": 390, "height": 844}) as page:
        await page.goto("/driver?vehicle=2")
        orders = page.locator(".orders li")
        await expect(orders).to_have_text(
            [re.compile(each) for each in ("^08:50 Run", "New .*stand by.*Do not run the 16:00")]
        )
        await expect(page.get_by_role("main")).not_to_contain_text("11:30")
        await assert_sound(page, "a driver's orders")
        town.wait("09:35")
        console.catch_up()
        await expect(orders).to_have_text([re.compile("stand by.*16:00")])


async def test_units_are_only_expected_to_change_until_their_station_is_told(browser_at, tmp_path):
    town = Railway(tmp_path, orders={}, service=OWN_CLOCK["service"]).fail("07:35", "14")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await press(page, "List them")
        expected = page.get_by_role("table", name="Expected compositions")
        await expect(expected).to_contain_text("Not ordered")
        await assert_sound(page, "expected compositions")
        await press(expected, "Order now")
        await expect(page.locator("#toast")).to_contain_text("Ordered")

        station, notice = next(iter(town.shunting.items()))
        await page.goto(f"/driver?vehicle={notice.vehicle_id}")
        await expect(page.get_by_role("heading", level=1)).to_have_text(station)
        await expect(page.locator(".orders li")).to_contain_text([order.text for order in notice.orders])


async def test_a_controller_approves_an_outlook_and_orders_a_change_early(browser_at, tmp_path):
    town = broken_down(tmp_path, deciding={"mode": "approve"})
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await expect(decision(page)).to_contain_text(
            re.compile("2 trips with no vehicle yet.*Approving covers the outl")
        )
        await press(page, "List them")
        expected = page.get_by_role("table", name="The outlook")
        await expect(expected.get_by_role("row").filter(has_text="No vehicle yet")).to_have_count(2)
        await expect(page.get_by_role("button", name="Order now")).to_have_count(0)

        await press(page, "Approve")
        await expect(decision(page)).to_contain_text(re.compile(r"The next orders are due at 1\d:\d\d"))
        await assert_sound(page, "the outlook as a list")
        await open_tab(page, "Timeline")
        await press(page, re.compile("^Outlook, not ordered. Expected back"))
        await press(page.get_by_role("dialog"), "Order now")
        await expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("only expected back")
        await press(page.get_by_role("dialog"), "Close")
        await assert_sound(page, "the outlook in the timeline")

        await page.get_by_label("Find a vehicle").fill("t3")
        await expect(card(page, "11:30")).to_contain_text("No vehicle yet")
        await card(page, "11:30").get_by_role("button").click()
        await press(page.get_by_role("dialog"), "Order now")
        await expect(card(page, "11:30")).to_contain_text("Reassigned")
    assert town.changes == {"t2": "2", "t3": "2"}


async def test_an_estimate_that_has_run_out_asks_until_it_is_answered(browser_at, tmp_path):
    town = broken_down(tmp_path)
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        breakdown, banner = card(page, "has broken down"), page.get_by_text("An estimate has run out")
        await expect(breakdown).to_contain_text("Estimate: about 12:35")
        await expect(banner).to_be_hidden()

        town.wait("12:30")
        console.catch_up()
        await expect(banner).to_be_visible()
        await expect(page).to_have_title(re.compile("^Is it over"))
        await assert_sound(page, "an estimate that has run out")
        await press(breakdown, "1 h")
        await expect(breakdown).to_contain_text("Estimate: about 13:30")
        await expect(banner).to_be_hidden()

        town.wait("13:25")
        console.catch_up()
        await expect(breakdown).to_contain_text("Is it over?")
        await press(breakdown, "It is over")
        await expect(breakdown).to_have_count(0)
    assert (town.refusals, town.plan.open_trips) == ([], ())


async def test_the_form_takes_an_estimate_a_cause_or_no_end_at_all(browser_at, tmp_path):
    town = Town(tmp_path, BLOCKS, orders={}, **OWN_CLOCK).wait("08:35")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        dialog = page.get_by_role("dialog")
        await press(page, "Report a disruption")
        await dialog.get_by_label("Vehicle").fill("1")
        await dialog.get_by_label("How long").select_option(label="An estimate")
        await dialog.get_by_label("About (minutes)").fill("90")
        await dialog.get_by_label("Cause").select_option(label="Traffic")
        await press(page, "Report")
        await expect(card(page, "has broken down")).to_contain_text("Estimate: about 10:05")

        await journeys.fill_in_blockage(page, "1 (bus)", stops_along=1)
        await press(page, "Try as a what-if")
        await expect(page.get_by_role("tabpanel")).to_contain_text(re.compile(r"Blocked 08:35.09:35 \(estimate\)"))
        await press(page, "Report it for real")
        await expect(card(page, "Blocked")).to_contain_text("End not known. Estimate: about 09:35")
    breakdown, _, blockage = sent(console)
    assert (breakdown["expected_seconds"], breakdown["cause_category"]) == (5400, "traffic")
    assert not blockage.keys() & {"ends_at", "expected_seconds", "cause_category"}

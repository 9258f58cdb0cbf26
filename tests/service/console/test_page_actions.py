"""What a controller's buttons send, when they are offered, and how a message that comes to nothing is shown."""

import json
import re

from playwright.async_api import expect

from tests.outlook.test_staffed_part import ANN, BOB, SAM, town_with
from tests.service.console import journeys
from tests.service.console.journeys import decision, open_tab, press
from tests.service.console.served import OWN_CLOCK, served
from tests.service.console.test_pages import assert_sound
from tests.town import TWO_BLOCKS, Town

THREE_BLOCKS = TWO_BLOCKS | {"3": "v1 D 07:55, v2 A 11:00"}
UNKNOWN_TRIP = json.dumps({"type": "trip_cancelled", "trip_id": "zz"})
ACTIONS = re.compile(
    "^(Lock|Unlock|Cancel this|It is over|Withdraw|10 min|Told by|Solve again|Compare alt|Find them|Approve|Reject$)"
)


def card(page, text):
    return page.get_by_role("region", name="The situation").get_by_role("listitem").filter(has_text=text)


def sent(console):
    return [json.loads(each) for each in console.sent]


async def test_no_action_is_offered_beside_a_plan_that_is_not_the_real_one(browser_at, tmp_path):
    town = Town(tmp_path, THREE_BLOCKS, **OWN_CLOCK).see("08:10", "1", 2, "t1").see("08:10", "2", 2, "u1")
    town.report("08:10", "d", "breakdown", vehicle_id="1").command("08:10", "lock", trip_id="v2", block_id="3")
    town.report("08:10", "c", "trip_cancelled", trip_id="t3").command("08:12", "alternatives")

    async def actions_on_offer():
        """In every tab, on a vehicle's card, and in a trip's dialog."""
        found = set()

        async def note(where):
            labels = await where.get_by_role("button", name=ACTIONS).all_inner_texts()
            found.update(label.split()[0] for label in labels)

        await page.get_by_role("combobox", name="Compare").select_option("timetable")
        for tab in ("Alternatives", "Drivers", "Changes"):
            await open_tab(page, tab)
            await expect(page.get_by_role("tabpanel", name=tab).get_by_role("table")).to_be_visible()
            await note(page)
        await page.get_by_role("tabpanel").get_by_role("button", name="08:40").click()
        await expect(page.get_by_role("dialog")).to_contain_text("Why")
        await note(page.get_by_role("dialog"))
        await press(page.get_by_role("dialog"), "Close")
        return found

    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await press(page, "Vehicle 1 has broken down")
        assert await actions_on_offer() >= {"Lock", "Unlock", "Cancel", "It", "Withdraw", "Told", "Solve"}

        await press(page, "Report a disruption")
        await page.get_by_role("radio", name="Delay").check()
        await page.get_by_role("dialog").get_by_label("Vehicle").fill("2")
        await press(page, "Try as a what-if")
        await expect(decision(page)).to_contain_text("Not published")
        await expect(page.locator("#warnings")).to_contain_text("You are looking at a what-if")
        assert await actions_on_offer() == set()
        await open_tab(page, "Alternatives")
        await expect(page.get_by_role("button", name="Put in force")).to_have_count(0)

        await press(page, "Show")
        await expect(decision(page).get_by_role("button", name="Put in force")).to_be_visible()
        assert await actions_on_offer() == set()

        await open_tab(page, "History")
        await press(page, "Plan 1")
        await expect(decision(page)).to_contain_text("Replaced")
        assert await actions_on_offer() == set()

        await press(page, "Report a disruption")
        await expect(decision(page)).to_contain_text("In force")
        assert [each["type"] for each in sent(console)] == ["what_if"]


async def test_a_button_that_is_pressed_again_after_a_timeout_sends_the_same_id(browser_at, tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).report("08:10", "d", "breakdown", vehicle_id="1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        await open_tab(page, "Changes")
        await page.get_by_role("tabpanel").get_by_role("button", name="09:20").click()
        console.fail_next_write()
        await press(page, "Cancel this trip")
        await expect(page.get_by_role("dialog")).to_contain_text("did not confirm")
        await press(page, "Cancel this trip")
        await expect(page.get_by_role("dialog")).to_be_hidden()
        assert len(console.sent) == 2 and len(console.board.status.disruptions) == 2

        console.fail_next_write()
        for answer in ("did not confirm", "Solving again"):
            await press(page, "Solve again")
            await expect(page.locator("#toast")).to_contain_text(answer)
        assert len(console.board.outcomes) == 1
        async with page.expect_response("**/commands"):
            await press(page, "Solve again")
        assert len(console.board.outcomes) == 2


async def test_what_is_refused_later_stays_with_its_cause_until_it_is_dismissed(browser_at, tmp_path):
    town = Town(tmp_path, console={"answer_seconds": 0.05}, **OWN_CLOCK).see("08:10", "1", 2, "t1")
    town.report("08:10", "d", "breakdown", vehicle_id="1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        console.hold_writes()
        await open_tab(page, "Changes")
        await press(page, "Lock to 2")
        await expect(page.locator("#toast")).to_contain_text("has not answered yet")
        town.wait("08:55")
        await console.deliver_held_writes()
        await expect(card(page, "Lock trip t2")).to_contain_text(re.compile("Refused.*already left"))
        await page.reload()
        await expect(card(page, "Lock trip t2")).to_be_visible()
        await assert_sound(page, "a refusal")

        # A refusal that the form shows at once needs no card.
        await journeys.fill_in_blockage(page, "1 (bus)", stops_along=1)
        await page.route("**/disruptions", lambda route: route.continue_(post_data=UNKNOWN_TRIP))
        await press(page, "Report")
        await expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("zz")
        await press(page, "Close")
        await press(card(page, "Lock trip t2"), "Dismiss")
        await page.reload()
        await expect(card(page, "has broken down")).to_be_visible()
        await expect(card(page, "Refused")).to_have_count(0)


async def test_a_mistyped_vehicle_stays_until_it_is_corrected_or_dismissed(browser_at, tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).see("08:10", "2232", 2, "t1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        for mistyped in ("2323", "9999"):
            await press(page, "Report a disruption")
            await page.get_by_role("dialog").get_by_label("Vehicle").fill(mistyped)
            await press(page, "Report")
            await expect(card(page, mistyped)).to_contain_text("Waiting")
        town.wait("08:12")
        console.catch_up()
        await expect(card(page, "2323")).to_contain_text("Not matched")
        await assert_sound(page, "an unmatched report")

        await press(card(page, "2323"), "Correct")
        await page.get_by_role("dialog").get_by_label("Vehicle").fill("2232")
        await assert_sound(page, "a correction")
        await press(page, "Report")
        await expect(card(page, "Vehicle 2232 has broken down")).to_contain_text("In the plan Since 08:10")
        await press(card(page, "9999"), "Dismiss")
        await expect(page.locator("#toast")).to_have_text("Dismissed.")
        await expect(card(page, re.compile("2323|9999"))).to_have_count(0)
    assert [each.report.id for each in console.board.status.disruptions] == [sent(console)[0]["id"]]


async def test_a_card_shows_ignored_fields_and_further_reports_and_withdraws_them_all(browser_at, tmp_path):
    town = Town(tmp_path, **OWN_CLOCK).see("08:10", "1", 2, "t1")
    town.report("08:10", "radio", "breakdown", vehicle_id="1", garage_ticket=7)
    town.report("08:11", "garage", "breakdown", vehicle_id="1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        breakdown = card(page, "has broken down")
        await expect(breakdown).to_contain_text(re.compile("Reported 2 times.*Ignored in the report: garage_ticket"))
        await press(breakdown, "Withdraw all")
        await expect(page.locator("#toast")).to_have_text("Withdrawn.")
    assert (console.board.status.disruptions, town.plan.trips) == ((), ())


async def test_each_form_sends_only_fields_that_its_type_takes(browser_at, tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM, service=OWN_CLOCK["service"]).see("08:10", "1", 2, "t1")
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto("/")
        dialog = page.get_by_role("dialog")
        for kind in ("Delay", "Out of service", "Blockage", "Driver absent"):
            await press(page, "Report a disruption")
            # What was typed for another type must not be sent.
            await dialog.get_by_label("Vehicle").fill("1")
            await page.get_by_role("radio", name=kind).check()
            if kind == "Driver absent":
                await dialog.get_by_label("Run").select_option("bob")
                await expect(dialog).to_contain_text("Only controllers see this reason")
            if kind == "Blockage":
                await dialog.get_by_label("How long").select_option(label="A set time")
            await press(page, "Report")
            await expect(dialog).to_be_hidden()
        await press(page, "10 min longer")
        await expect(page.locator("#toast")).to_have_text("Extended.")
        await press(card(page, "is absent"), "It is over")
        await expect(page.locator("#toast")).to_have_text("Ended.")
    assert town.refusals == [] and sent(console)[2]["both_directions"] is True

"""What a controller and a driver do, step by step, by the names that they see."""

import re

from playwright.async_api import expect


def press(where, name):
    return where.get_by_role("button", name=name, exact=isinstance(name, str)).first.click()


def open_tab(page, name):
    return page.get_by_role("tab", name=name).click()


def decision(page):
    return page.get_by_role("region", name="The plan")


async def fill_in_breakdown(page, vehicle_id):
    await page.get_by_label("Find a vehicle").fill(vehicle_id)
    await press(page, re.compile(f"^Vehicle {vehicle_id}\\b"))
    await page.get_by_label("Find a vehicle").fill("")
    await press(page.get_by_role("region", name="Map"), "Report a disruption")
    await expect(page.get_by_role("dialog").get_by_label("Vehicle")).to_have_value(vehicle_id)


async def fill_in_blockage(page, line, stops_along):
    await press(page, "Report a disruption")
    await page.get_by_role("radio", name="Blockage").check()
    await page.get_by_role("dialog").get_by_role("combobox", name="Line").select_option(label=line)
    await page.get_by_label("Last stop before it").select_option(index=stops_along)


async def compare_lock_and_approve(page, version):
    """From a pending proposal to that version in force."""
    await expect(decision(page)).to_contain_text("Awaits approval")
    await press(page, "Compare alternatives")
    await expect(page.get_by_role("table", name="Alternatives")).to_contain_text("Lowest cost")
    await press(page, "Show")
    await expect(decision(page)).to_contain_text("Not in force")
    await press(page, "Back to now")

    approve = page.get_by_role("button", name="Approve")
    first_proposal = await approve.get_attribute("data-key")
    locks = page.get_by_role("heading", name=re.compile("stays with vehicle"))
    held = await locks.count()
    await open_tab(page, "Changes")
    await page.get_by_role("button", name=re.compile("^Lock to")).last.click()
    await expect(locks).to_have_count(held + 1)
    await expect(approve).not_to_have_attribute("data-key", first_proposal)
    await approve.click()
    await expect(decision(page).get_by_role("heading", level=2)).to_have_text(f"Plan {version}")
    await expect(decision(page)).to_contain_text("In force")


async def acknowledge_as_driver(page, version):
    await open_tab(page, "Drivers")
    unanswered = page.get_by_role("row").filter(has_text="No answer").filter(has_text=f", plan {version}")
    link = unanswered.first.get_by_role("link")
    name, address = await link.evaluate("(link) => [link.textContent, link.href]")
    phone = await page.context.new_page()
    await phone.set_viewport_size({"width": 390, "height": 844})
    await phone.goto(address)
    await expect(phone.get_by_role("heading", level=1)).to_have_text(name)
    await press(phone, "Acknowledge")
    await expect(phone.get_by_text("Acknowledged at")).to_be_visible()
    await phone.close()
    row = page.get_by_role("row").filter(has=page.get_by_role("link", name=name, exact=True))
    await expect(row.filter(has_text="✓ Acknowledged")).to_be_visible()

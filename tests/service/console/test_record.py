"""The record in the console: its endpoints, its page, and the reading of its topic."""

import asyncio
from datetime import UTC, date, datetime, timedelta

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from playwright.async_api import expect

from reblock.messages.topics import Topic
from reblock.model.settings.service import KafkaSettings
from reblock.report.files import FILES
from reblock.service.console import record_topic
from reblock.service.console.record_topic import RecordTopic
from reblock.service.kafka.admin import ensure_topics
from reblock.simulation.live_day import LiveDay
from reblock.simulation.morning import Morning
from tests.feed_builder import point
from tests.report.entries import rows
from tests.service.console.served import API, OWN_CLOCK, TOKENS, served, tokens_file
from tests.service.console.test_pages import MARKUP, assert_sound
from tests.town import TWO_BLOCKS, Town, town_feed

DAY = "record/2025-06-02"


def town_at_noon(folder, **console):
    town = Town(folder, console=console, **OWN_CLOCK)
    return town.report("07:00", "off", "trip_cancelled", trip_id="t3", actor=MARKUP, cause_category="staff").wait(
        "13:00"
    )


def outcomes(day):
    return {each["trip_id"]: each["outcome"] for each in day["entries"] if each["type"] == "trip"}


async def test_a_past_day_is_served_as_entries_and_as_files(tmp_path):
    async with served(town_at_noon(tmp_path).wait("36:00")) as console:
        _, day = await console.get(DAY)
        assert outcomes(day) == {"u1": "run", "t1": "run", "t2": "run", "t3": "lost", "u2": "run"}
        assert (day["summary"]["service"]["lost_km"], day["summary"]["notes"]) == (pytest.approx(6, abs=0.1), [])
        files = {name: await console.get(f"{DAY}/{name}") for name in FILES}
        assert {status for status, _ in files.values()} == {200}
        assert rows(files["lost_service.csv"][1].decode(), "cause_category", "trips_lost") == [("staff", "1")]
        [entry] = (await console.get(f"{DAY}?trip_id=t1&stop_visits=ends"))[1]["entries"]
        assert [visit["stop_id"] for visit in entry["stop_visits"]] == ["A", "D"]
        assert (await console.get("record/2025-05-01"))[1]["entries"] == []


async def test_a_day_that_is_not_over_says_so(tmp_path):
    async with served(Town(tmp_path, **OWN_CLOCK).wait("07:00").wait("10:00")) as console:
        assert "The day is not over" in (await console.get(f"{DAY}/report.html"))[1].decode()


async def test_a_bad_date_and_a_lost_connection_are_refused_with_their_cause(tmp_path):
    async with served(town_at_noon(tmp_path)) as console:
        for text in ("yesterday", "2025-02-30", "0001-01-01"):
            status, problem = await console.get(f"record/{text}/report.html")
            assert (status, problem["field"]) == (422, "service_date")
        console.desk.outlet = None
        assert (await console.get(DAY))[0] == 503


async def test_the_demo_serves_its_record_without_kafka(tmp_path):
    town = Town(tmp_path, {"1": "t0 D 05:00, t1 A 07:30, t2 D 08:10"}, service={"port": 0})
    await (day := LiveDay(Morning(town.network, town.date), calm=True)).begin()
    async with served(town) as console:
        console.desk.read_record = day.desk.read_record
        assert outcomes((await console.get(DAY))[1]) == {"t0": "run"}


async def correct_to_cut_short(page, trip_id):
    await page.get_by_role("button", name=f"Correct trip {trip_id}").click()
    await page.get_by_label("Outcome").select_option("partly_run")
    await page.get_by_label("Run as far as").select_option(label="08:20 Stop C")
    await page.get_by_label("Cause of the loss").select_option("traffic")
    await page.get_by_label("Left at").fill("08:07")
    await page.get_by_role("button", name="Correct", exact=True).click()
    row = page.get_by_role("table", name="Trips").get_by_role("row").filter(has_text=trip_id)
    for text in ("Run in part", "Corrected", "2.0 km · Traffic", "left 08:07"):
        await expect(row).to_contain_text(text)


async def test_a_controller_corrects_a_trip_and_downloads_the_result(browser_at, tmp_path):
    town = town_at_noon(tmp_path, tokens_file=tokens_file(tmp_path))
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto(f"/#token={TOKENS['controller']}")
        await page.get_by_role("link", name="Record").click()
        await expect(page.get_by_role("table", name="Decisions")).to_contain_text(MARKUP)

        await page.get_by_role("button", name="Correct trip t1").click()
        await page.get_by_role("button", name="Correct", exact=True).click()
        await expect(page.get_by_role("dialog")).to_contain_text("Give what is to be corrected")
        await assert_sound(page, "the dialog")
        await page.get_by_role("button", name="Close").click()
        await correct_to_cut_short(page, "t1")

        await page.get_by_label("Show").select_option("Not run in full")
        await expect(page.get_by_role("table", name="Trips").locator("tbody tr")).to_have_count(2)
        for width in (390, 1440):
            await page.set_viewport_size({"width": width, "height": 900})
            await assert_sound(page, width)
        links = await page.locator("a[download]").all_inner_texts()
        assert sorted(links) == sorted(FILES)
        async with page.expect_download() as download:
            await page.get_by_role("link", name="lost_service.csv").click()
        lost = rows((await (await download.value).path()).read_text(), "cause_category")
        assert lost == [("staff",), ("traffic",)]
        await page.get_by_role("link", name="Open the report").click()
        await expect(page.get_by_role("region", name="Decisions")).to_contain_text("Desk 1")


async def test_a_viewer_can_look_at_any_day_and_correct_nothing(browser_at, tmp_path):
    town = town_at_noon(tmp_path, tokens_file=tokens_file(tmp_path))
    async with served(town) as console, browser_at(console.url) as page:
        await page.goto(f"/record?date=2025-06-01#token={TOKENS['viewer']}")
        await expect(page.get_by_text("Nothing is recorded for this date")).to_be_visible()
        await page.get_by_label("Service date").fill("2025-06-02")
        await expect(page.get_by_role("row", name="09:20 Line 1 t3")).to_contain_text("Lost")
        await expect(page.get_by_role("button", name="Correct")).to_have_count(0)


async def test_a_console_on_kafka_serves_and_corrects_yesterday(browser_at, deployment, tmp_path):
    feed = town_feed(TWO_BLOCKS)
    flags = ["--network", "town", "--clock", "events", "--set", "kafka.partitions=2"]
    service = deployment.serve(feed.write(tmp_path / "feed"), *flags, "--set", "service.worker_processes=1")
    await asyncio.to_thread(service.wait_ready)
    latitude, longitude = point(0)
    for time in ("07:00", "18:00", "29:00", "31:00"):
        seen = {"vehicle_id": "van", "timestamp": datetime.fromtimestamp(feed.at(time), UTC).isoformat()}
        await deployment.send("positions.avl", seen | {"latitude": latitude, "longitude": longitude}, key="town")
    await deployment.read("record", until=5)

    async with browser_at(f"http://127.0.0.1:{service.port}") as page:
        await page.goto("/record?date=2025-06-02")
        await correct_to_cut_short(page, "t1")
        table = await (await page.request.get(f"{API}/{DAY}/trips_performed.csv")).text()
    assert ("t1", "C", "2025-06-02T08:07:00Z") in rows(
        table, "trip_id_performed", "trip_end_stop_id", "actual_trip_start"
    )


async def test_the_topic_is_searched_once_and_then_read_only_where_the_day_lies(deployment, monkeypatch):
    monkeypatch.setattr(record_topic, "_BLOCK_OFFSETS", 10)
    kafka = KafkaSettings(bootstrap_servers=deployment.broker, topic_prefix=deployment.prefix, partitions=1)
    await ensure_topics(kafka)
    days = [datetime.now(UTC).date() - timedelta(days=back) for back in (20, 15, 10, 5)]
    fetched, getmany = [], AIOKafkaConsumer.getmany

    async def counted(consumer, **options):
        batches = await getmany(consumer, max_records=10, **options)
        fetched.extend(record for records in batches.values() for record in records)
        return batches

    async def publish(day, names, written_on, network="town"):
        at = int(datetime.combine(written_on, datetime.min.time(), UTC).timestamp() * 1000)
        async with AIOKafkaProducer(bootstrap_servers=deployment.broker) as producer:
            for name in names:
                key = f"{network}/{day:%Y%m%d}/trip/{name}".encode()
                await producer.send(Topic.RECORD.named(kafka), f"{name} {written_on}".encode(), key, timestamp_ms=at)

    def expected(names, written_on):
        return {f"{name} {written_on}".encode() for name in names}

    for day in days:
        await publish(day, range(53), day)
        await publish(day, ["elsewhere"], day, network="county")
    monkeypatch.setattr(AIOKafkaConsumer, "getmany", counted)
    topic = RecordTopic(kafka, 1, has_wall_clock=True)
    assert set(await topic.read("town", days[2])) == expected(range(53), days[2])
    assert len(fetched) < 120
    assert set(await topic.read("town", days[0])) == expected(range(53), days[0])

    await publish(days[1], [0, "late"], days[3])
    fetched.clear()
    assert set(await topic.read("town", days[1])) == expected(range(1, 53), days[1]) | expected([0, "late"], days[3])
    assert len(fetched) < 80
    assert await topic.read("town", date(2100, 1, 1)) == []

"""What a station's shunters are told."""

from tests.railway import Railway


def test_the_newest_notice_holds_every_order_that_stands(tmp_path):
    railway = Railway(tmp_path, orders={})
    first = railway.block("08:05", "08:45").shunting["B"]
    second = railway.block("08:07", "09:15", occurred="08:05").shunting["B"]
    assert "Send the 08:10 from A out as the 08:30 to A." in first.text
    assert second.text == (
        "Shunting at B: Send the 08:10 from A out as the 08:30 to A. Send the 08:40 from A out as the 09:00 to A."
    )
    assert [(each.order_id == first.orders[0].order_id, each.is_new) for each in second.orders] == [
        (True, False),
        (False, True),
    ]
    assert [(each.order_id, each.is_new) for each in second.shunting] == [(e.order_id, e.is_new) for e in second.orders]


def test_an_order_that_is_done_is_not_repeated(tmp_path):
    railway = Railway(tmp_path, orders={}).block("08:05", "11:15").wait("09:30")
    newest = railway.newest_to("B")
    assert "08:10" not in newest.text
    assert all(order.ends_at >= newest.issued_at for order in newest.orders)


def test_an_order_is_withdrawn_under_its_own_id(tmp_path):
    railway = Railway(tmp_path, orders={})
    given = railway.fail("07:05", "11").shunting["A"]
    notice = railway.fail("07:07", "11", withdrawn=True).shunting["A"]
    assert {each.order_id for each in notice.orders} == {each.order_id for each in given.orders}
    assert all(each.withdrawn and each.is_new for each in notice.orders) and notice.back_to_timetable


def test_a_false_alarm_is_undone_until_the_station_has_acted(tmp_path_factory):
    def withdrawn_at(time):
        railway = Railway(tmp_path_factory.mktemp("railway"), orders={})
        return railway.fail("07:05", "11").fail(time, "11", withdrawn=True).wait("10:00").trains

    # The train that was to be put away arrives at 07:40.
    assert (withdrawn_at("07:38"), withdrawn_at("07:45")) == ({}, {"d0800": "19", "u0900": "19"})


def test_a_long_notice_gives_the_nearest_orders_and_its_data_has_all(tmp_path):
    notice = Railway(tmp_path).block("06:05", "12:00").shunting["B"]
    said = [each for each in notice.orders if each.text in notice.text]
    assert len(notice.text.split()) <= 80 and said == list(notice.orders[: len(said)])
    assert notice.text.endswith(f"Later changes: {len(notice.orders) - len(said)}.")


def test_a_unit_that_fails_while_its_train_stands_there_is_taken_off(tmp_path):
    railway = Railway(tmp_path, portions=True, orders={}).fail("09:10", "31")
    assert railway.trains["express"] == "32"
    assert "Uncouple 31 from the front of the 09:05 from C." in railway.shunting["A"].text


def test_a_train_that_fails_whole_while_it_stands_there_is_put_away(tmp_path):
    assert "Put away the 07:40 from E (11)." in Railway(tmp_path, orders={}).fail("07:50", "11").shunting["A"].text


def test_a_train_that_no_longer_splits_is_sent_on(tmp_path):
    railway = Railway(tmp_path, portions=True, orders={}).report("06:58", "c", "trip_cancelled", trip_id="x1f")
    assert "Send the 08:35 from E out as the 08:45 to A." in railway.wait("08:00").newest_to("C").text

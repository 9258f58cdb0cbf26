def test_only_a_later_report_changes_a_vehicle(scene):
    start = scene.at("08:04")
    for seconds, east in ((100, 1.4), (130, 1.5), (130, 1.9), (115, 1.45)):
        scene.send(start + 130, [scene.position("bus", start + seconds, east, "t1")])
    assert scene.counts == {"matched": 2, "repeated": 1, "out of order": 1}
    assert (scene.fleet.vehicle_states["bus"].seen_at, scene.fleet.vehicle_states["bus"].progress.meters) == (
        start + 130,
        1500,
    )


def test_a_report_from_the_future_does_not_block_the_true_ones(scene):
    assert scene.send("08:04", [scene.position("bus", "09:04", 1, "t1")]) == {"from the future": 1}
    assert scene.see("bus", "08:05", 1, "t1") == {"matched": 1}


def test_a_report_of_long_ago_is_dropped(scene):
    assert scene.send("32:04", [scene.position("bus", "08:04", 1, "t1")]) == {"too old": 1}
    assert not scene.fleet.knows("bus")

from itertools import pairwise

from reblock.messages.metrics import DeadLetter, SolveRecord
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.runtime.from_files import play_through, read_recording


def test_five_hours_of_real_positions_give_a_few_checked_plans_that_disturb_nobody(feeds):
    network = load_network("wmata", feeds / "wmata" / "gtfs.zip", None, Settings())
    outputs = list(play_through(network, read_recording(network, None, [feeds / "wmata" / "avl.csv"], None)))
    plans = [output for output in outputs if isinstance(output, Plan)]
    assert {each.outcome for each in outputs if isinstance(each, SolveRecord)} <= {"published", "unchanged"}
    assert not [each for each in outputs if isinstance(each, CrewNotice | DeadLetter)]
    assert [plan.trigger for plan in plans] == ["lateness"] * 5
    assert all(trip.block_id == trip.timetabled_block_id for plan in plans for trip in plan.trips)
    assert all(later.as_of.timestamp() - earlier.as_of.timestamp() > 600 for earlier, later in pairwise(plans))

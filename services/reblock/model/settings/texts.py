"""What drivers and riders read, as templates that an operator can translate."""

from collections.abc import Sequence
from datetime import datetime
from string import Formatter
from typing import Annotated

from pydantic import AfterValidator, Field

from reblock.model.settings.base import Section


def _check(template: str, names: Sequence[str]) -> str:
    try:
        parts = list(Formatter().parse(template))
    except ValueError:
        raise ValueError("its braces don't match; for a brace itself, write two") from None
    for _, name, specification, conversion in parts:
        if name is not None and name not in names:
            known = ", ".join(f"{{{each}}}" for each in names) or "none"
            raise ValueError(f"{{{name}}} is no placeholder of this text, which has {known}")
        if specification or conversion:
            raise ValueError(f"write {{{name}}} with nothing else inside the braces")
    return template


def may_use(*names: str) -> AfterValidator:
    """Refuses a template that has any other placeholder."""
    return AfterValidator(lambda template: _check(template, names))


def _shows_a_time(time_format: str) -> str:
    one, other = (datetime.fromisoformat(f"2026-01-01T{time}Z") for time in ("08:00", "08:01"))
    if one.strftime(time_format) == other.strftime(time_format):
        raise ValueError("it doesn't show the minutes; write it like %H:%M")
    return time_format


Text = Annotated[str, Field(min_length=1, max_length=1000)]
Plain = Annotated[Text, may_use()]
_OF_A_TRIP = "line", "trip", "vehicle", "origin", "destination", "there", "due", "leaves", "arrives", "minutes"
AboutTrip = Annotated[Text, may_use(*_OF_A_TRIP)]
OnceFree = Annotated[Text, may_use(*_OF_A_TRIP, "starts")]
AboutSeries = Annotated[Text, may_use(*_OF_A_TRIP, "count", "last", "block")]
AboutGaps = Annotated[Text, may_use("line", "origin", "destination", "arrivals", "departures")]
AboutEmptyRun = Annotated[Text, may_use("vehicle", "origin", "destination", "leaves", "arrives")]
AboutBlockage = Annotated[Text, may_use("lines", "origin", "destination", "starts", "ends")]
AboutTrain = Annotated[Text, may_use("due", "line", "trip", "origin", "destination", "units")]
OnArrival = Annotated[Text, may_use("units", "arriving")]
OnDeparture = Annotated[Text, may_use("units", "departing")]
BetweenTrains = Annotated[Text, may_use("units", "arriving", "departing")]
AboutCancellation = Annotated[Text, may_use("line", "origin", "destination", "due")]


class TextSettings(Section):
    """The sentences of notices and alerts. `reblock texts` prints them all, ready to translate."""

    language: str = Field(default="en", pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*$")
    """Of these texts, as a BCP 47 tag."""
    time_format: Annotated[Text, AfterValidator(_shows_a_time)] = "%H:%M"
    """As for `strftime`: `%I:%M %p` gives 05:03 PM."""

    to_vehicle: Annotated[Text, may_use("vehicle")] = "Vehicle {vehicle}:"
    """Opens a vehicle's notice."""
    to_run: Annotated[Text, may_use("run", "vehicle")] = "Run {run}:"
    """Opens a driver's notice."""
    pull_out: Annotated[Text, may_use("depot")] = "Pull out from {depot}."
    """A spare is called out."""

    run: AboutTrip = "Run the {due} on line {line} from {origin} to {destination}."
    """A trip is given."""
    run_late: AboutTrip = (
        "Run the {due} on line {line} from {origin} to {destination}, leaving {minutes} min late at {leaves}."
    )
    """A trip is given, with a delay."""
    drop: AboutTrip = "Do not run the {due} on line {line} from {origin}."
    """A trip is taken away."""
    retime: AboutTrip = "Leave {origin} on line {line} at {leaves} (timetable: {due})."
    """A trip's time changes."""
    retime_estimate: AboutTrip = (
        "Leave {origin} on line {line} as soon as you can, at about {leaves} (timetable: {due})."
    )
    """The same, where the new time is only an estimate."""
    run_estimate: AboutTrip = (
        "Run the {due} on line {line} from {origin} to {destination} as soon as you can, at about {leaves}."
    )
    """A trip is given that the vehicle is expected to reach late."""
    rescue: AboutTrip = (
        "Be at {origin} by {there} for the stranded passengers of line {line}, and take them to {destination}."
    )
    """A back-up trip is given."""
    drop_rescue: AboutTrip = "Do not go to {origin}: you are no longer needed for the stranded passengers."
    """A back-up trip is taken away."""
    end_early: AboutTrip = "Your trip on line {line} ends at {destination}."
    """A trip is cut short."""
    end_later_trip: AboutTrip = "At about {arrives}, end your trip on line {line} at {destination}."
    """The same, for another trip than the one in hand."""
    carry_on: AboutTrip = "Carry on with your trip on line {line} to {destination}."
    """It is no longer cut short."""
    pick_up: AboutTrip = "At {origin}, at about {leaves}, take stranded passengers on board."
    """A passing vehicle helps."""
    skip_pick_up: AboutTrip = "You are no longer needed for the stranded passengers at {origin}."
    """It need not."""
    hold: AboutTrip = "Wait at {origin} until {leaves}, then go on to {destination}."
    """A trip is held on its way."""
    wait: AboutTrip = "Wait at {destination} until further notice."
    """The way ahead is closed, and nobody knows for how long."""
    turn_short: AboutTrip = "Turn short at {destination}, at about {arrives}: all passengers leave there."
    """A trip turns before its end."""
    leave_line: AboutTrip = "Leave line {line} at {destination}."
    """Where a detour begins."""
    detour: AboutTrip = "Take the detour to {origin}, and go on from there at {leaves} to {destination}."
    """A trip leaves its line, and rejoins it at the origin."""
    detour_to_end: AboutTrip = "Take the detour to {origin}, where the trip ends at about {arrives}."
    """A trip leaves its line, and rejoins it at its last stop."""
    empty_to_trip: AboutTrip = "Run empty to {origin}, and leave there on line {line} at {leaves} for {destination}."
    """A tram, or another vehicle that keeps to its way, follows the line without passengers to its next trip."""
    way_closed: Annotated[Text, may_use("origin", "destination", "starts", "ends")] = (
        "The way from {origin} to {destination} is closed from {starts} until {ends}: in that time, wait at {origin}."
    )
    """Such an empty run leads over a blockage."""
    end_detour: AboutTrip = "Do not take the detour: keep to line {line} as far as {destination}."
    """A detour is withdrawn."""
    change_vehicle: AboutTrip = "At {origin}, change to vehicle {vehicle} for the {leaves} on line {line}."
    """A driver moves to another vehicle."""
    hand_over: AboutTrip = "At {destination}, at about {arrives}, hand vehicle {vehicle} over to another driver."
    """A trip goes on without its driver."""
    run_empty: AboutEmptyRun = "At {leaves}, take vehicle {vehicle} empty from {origin} to {destination}."
    """A driver brings a vehicle for another, or fetches one."""
    pull_out_vehicle: AboutEmptyRun = (
        "At {leaves}, pull vehicle {vehicle} out from {origin}, and take it to {destination}."
    )
    """The same, from a depot."""
    pull_in_vehicle: AboutEmptyRun = "At {leaves}, pull vehicle {vehicle} in to {destination}."
    """The same, to a depot."""
    do_not_run_empty: AboutEmptyRun = "Do not take vehicle {vehicle} empty from {origin} to {destination}."
    """They no longer do."""
    travel_to_vehicle: Annotated[Text, may_use("stop", "time", "vehicle")] = "Make your way to {stop} by {time}."
    """A driver's next empty run starts elsewhere, as at a depot."""
    travel_to_sign_off: Annotated[Text, may_use("stop", "time")] = "At {time}, make your way to {stop}."
    """Their work ends away from where they sign off."""
    leave_vehicle: Annotated[Text, may_use("stop", "arrives", "vehicle")] = (
        "At {stop}, leave vehicle {vehicle} for its next driver."
    )
    """It goes on without them, after a trip or an empty run."""
    late_relief: Annotated[Text, may_use("vehicle", "stop", "due", "time")] = (
        "Vehicle {vehicle} is late: take it over at {stop} at about {time}, not {due}."
    )
    """To the driver who is to take over a vehicle that is reported late."""
    hand_to_run: Annotated[Text, may_use("stop", "time", "run")] = (
        "Be at {stop} by {time}, where run {run} takes the vehicle over."
    )
    """To a spare that comes with a driver of its own."""

    on_time: AboutTrip = "Leave {origin} on line {line} at {leaves}, as timetabled."
    """A later time is withdrawn."""
    rejoin: AboutTrip = "Take the detour to {origin}, and go on from there to {destination}."
    """For a vehicle that has left its line already, and is not kept waiting where it rejoins it."""
    go_empty: AboutTrip = "Go empty to {origin} by {there}."
    """The next trip starts elsewhere."""
    go_empty_after: Annotated[Text, may_use(*_OF_A_TRIP, "last")] = (
        "After your {last}, go empty to {origin} by {there}."
    )
    """The same, where a trip of the vehicle's own comes first. `{last}` is its timetabled departure."""
    go_empty_estimate: OnceFree = "When free, at about {starts}, go empty to {origin}."
    """The same, for a vehicle that will be late there."""
    travel: AboutTrip = "Make your way to {origin} by {there}."
    """A driver's next trip starts elsewhere, on another vehicle."""
    travel_estimate: OnceFree = "When free, at about {starts}, make your way to {origin}."
    """The same, for a trip that is late."""

    run_series: Annotated[Text, may_use("trips")] = "Run {trips}."
    """Several trips in a row of another block are given. `{trips}` is `block_trips` or `block_rest`."""
    drop_series: Annotated[Text, may_use("trips")] = "Do not run {trips}."
    """Several trips in a row are taken away, whether the driver's own or another block's."""
    exchange: Annotated[Text, may_use("own", "trips")] = "In place of {own}, run {trips}."
    """Two vehicles exchange trips."""
    resume: AboutTrip = "Resume your own trips with the {due} on line {line} from {origin}."
    """Several are given back."""
    block_trip: AboutTrip = "the {due} on line {line} from {origin} to {destination}"
    """One trip of another block."""
    block_trips: AboutSeries = (
        "{count} trips of block {block}: first the {due} on line {line} from {origin}, last the {last}"
    )
    """Several in a row. `{last}` is the timetabled departure of the last."""
    block_rest: AboutSeries = "the rest of block {block}, starting with the {due} on line {line} from {origin}"
    """All that the block has left."""
    own_trip: AboutTrip = "your {due} from {origin}"
    """One of the driver's own trips."""
    own_trips: AboutSeries = "your {count} trips from the {due} to the {last}"
    """Several in a row."""
    own_rest: AboutSeries = "your trips from the {due} on"
    """All that they have left."""

    short_turns: AboutGaps = "Turn short at {origin} at about {arrivals}, and go back on line {line} at {departures}."
    """One short turn, or several at the same stop. `{arrivals}` and `{departures}` are lists of times."""
    detours: AboutGaps = "Leave line {line} at {origin} at about {arrivals}, and take the detour to {destination}."
    """The same detour, on one trip or several."""
    detours_and_waits: AboutGaps = (
        "Leave line {line} at {origin} at about {arrivals}, take the detour to {destination}, "
        "and go on at {departures}."
    )
    """The same, where the vehicle has to wait when it rejoins its line."""
    detours_to_end: AboutGaps = (
        "Leave line {line} at {origin} at about {arrivals}, and take the detour to {destination}, where the trip ends."
    )
    """The same, where it rejoins its line at the last stop."""
    end_detours: Annotated[Text, may_use("line", "departures")] = (
        "Do not take the detour on the {departures}: keep to line {line}."
    )
    """Detours are withdrawn on later trips, or on several. `{departures}` lists their timetabled times."""
    empty_detours: AboutGaps = (
        "End your trip at {origin} at about {arrivals}, run empty to {destination}, "
        "and leave there on line {line} at {departures}."
    )
    """A tram takes up its next trip somewhere else."""
    stop_towards: Annotated[Text, may_use("stop", "next")] = "the {stop} stop for {next}"
    """The `{destination}` of a detour that ends at a stop of the same name as where it began."""
    about: Annotated[Text, may_use("time")] = "about {time}"
    """An estimate among the `{departures}`."""

    next_trip: AboutTrip = "Then go on with the {leaves} on line {line} from {origin}."
    """The first trip after the changes."""
    later_times: Plain = "Later trips have new times too: see your list of work."
    """Follows the first of several late departures."""
    more_orders: Annotated[Text, may_use("count")] = "More orders follow: see your list for the rest."
    """Stands for the later orders, where a notice would be over 80 words."""
    stand_by: Annotated[Text, may_use("starts", "stop", "ends", "depot")] = (
        "From about {starts}, stand by at {stop} for further orders. At {ends}, return to {depot}."
    )
    """To a spare, for when its trips are done."""
    stand_by_until: Annotated[Text, may_use("starts", "stop", "ends")] = (
        "From about {starts}, stand by at {stop} until {ends}."
    )
    """To a vehicle whose trips end before its block does."""
    return_to_depot: Annotated[Text, may_use("starts", "depot")] = "At about {starts}, return to {depot}."
    """To a spare that is not needed any more, or to a vehicle that is repaired after the end of its block."""
    own_depot: Plain = "your depot"
    """Stands for `{depot}` where the fleet files name none."""
    no_next_trip: Plain = "After that you have no further trips."
    """There is none."""
    as_timetabled: Plain = "You are back on your timetabled work."
    """Every earlier change is withdrawn."""
    no_trips: Plain = "You have no further trips."
    """So it is, and no work is left."""
    out_of_service: Plain = "You are out of service, with no further trips."
    """To a vehicle that has broken down."""
    out_of_service_for_now: Plain = "You are out of service until further notice."
    """The same, while it may yet get its later trips back."""
    drive_on: AboutTrip = "Drive on as far as {destination}."
    """To a driver who is absent, or a vehicle that is unavailable, and has yet to finish a trip."""
    relieved: Plain = "You are relieved of the rest of your run."
    """To a driver who is absent."""
    take_break: Annotated[Text, may_use("stop", "starts", "ends")] = "Take a break at {stop} from {starts} to {ends}."
    """For each break that a driver's run does not have as planned."""
    sign_off: Annotated[Text, may_use("time")] = "Sign off at {time}."
    """Closes a driver's notice."""

    to_station: Annotated[Text, may_use("station")] = "Shunting at {station}:"
    """Opens a station's notice."""
    arriving_train: AboutTrain = "the {due} from {origin}"
    """What `{arriving}` stands for."""
    departing_train: AboutTrain = "the {due} to {destination}"
    """What `{departing}` stands for."""
    two_trains: Annotated[Text, may_use("front", "front_units", "rear", "rear_units")] = (
        "{front} ({front_units}, in front) and {rear} ({rear_units})"
    )
    """The same, where a train splits or combines."""
    form: OnDeparture = "Bring out {units} for {departing}."
    """A whole train comes from the yard."""
    do_not_form: OnDeparture = "Do not bring out {units} for {departing}."
    """It no longer does."""
    stable: OnArrival = "Put away {arriving} ({units})."
    """A whole train goes to the yard."""
    do_not_stable: OnArrival = "Do not put away {arriving}."
    """It no longer does."""
    couple_front: OnDeparture = "Couple {units} to the front of {departing}."
    """Units are put on."""
    couple_rear: OnDeparture = "Couple {units} to the rear of {departing}."
    """The same, at the other end."""
    do_not_couple: OnDeparture = "Do not couple {units} to {departing}."
    """They no longer are."""
    uncouple_front: OnArrival = "Uncouple {units} from the front of {arriving}."
    """Units are taken off."""
    uncouple_rear: OnArrival = "Uncouple {units} from the rear of {arriving}."
    """The same, at the other end."""
    take_out: OnArrival = "Take {units} out of {arriving}."
    """A unit that has failed is at neither end."""
    do_not_uncouple: OnArrival = "Do not uncouple {units} from {arriving}."
    """They stay in their train."""
    turn: BetweenTrains = "Send {arriving} out as {departing}."
    """An arriving train leaves as another."""
    do_not_turn: BetweenTrains = "Do not send {arriving} out as {departing}."
    """It no longer does."""
    split: BetweenTrains = "Split {arriving} into {departing}."
    """One train becomes two."""
    do_not_split: BetweenTrains = "Do not split {arriving}."
    """It no longer does."""
    combine: BetweenTrains = "Combine {arriving} into {departing}."
    """Two trains become one."""
    do_not_combine: BetweenTrains = "Do not combine {arriving}."
    """They no longer do."""
    more_shunting: Annotated[Text, may_use("count")] = "Later changes: {count}."
    """Stands for the orders that don't fit into 80 words. The notice's data has them all."""
    shunting_as_planned: Plain = "The rest of your shunting is as planned."
    """Every earlier change is withdrawn."""

    blockage_header: AboutBlockage = "No service between {origin} and {destination}"
    """The heading of the riders' alert for a blockage."""
    blockage_description: AboutBlockage = (
        "The way between {origin} and {destination} is closed from {starts} until about {ends}. Lines: {lines}."
    )
    """Its text."""
    one_way_blockage_header: AboutBlockage = "No service from {origin} to {destination}"
    """The heading where one direction is closed."""
    one_way_blockage_description: AboutBlockage = (
        "The way from {origin} to {destination} is closed from {starts} until about {ends}. Lines: {lines}."
    )
    """Its text."""
    open_blockage: AboutBlockage = (
        "The way between {origin} and {destination} is closed from {starts} until further notice. Lines: {lines}."
    )
    """The text of the alert for a blockage with no reported end."""
    open_one_way_blockage: AboutBlockage = (
        "The way from {origin} to {destination} is closed from {starts} until further notice. Lines: {lines}."
    )
    """The same where one direction is closed."""
    further_notice: Plain = "further notice"
    """Stands for `{ends}` where no end has been reported."""
    cancellation_header: Annotated[Text, may_use("line")] = "Cancellations on line {line}"
    """The heading of the riders' alert for a line's cancelled trips."""
    cancellation_description: AboutCancellation = "The {due} from {origin} to {destination} is cancelled."
    """A sentence of its text, for each trip."""

    def suits(self, name: str, like: str) -> bool:
        """False if `like` has been translated or reworded and `name` has not, so that a notice would mix the two."""
        fields = type(self).model_fields
        return bool(getattr(self, name) != fields[name].default or getattr(self, like) == fields[like].default)

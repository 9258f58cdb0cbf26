// The trains whose units differ from those planned, and the units that end the day elsewhere.

import { pieceText } from "../describe.js";
import { releaseButton } from "../dialogs/trip.js";
import { now, withOutlook } from "../facts.js";
import { badge, h, lineBadge, table } from "../shared/dom.js";
import { number, seconds } from "../shared/words.js";
import { outlookHeading } from "./changes.js";

export function hasCompositions() {
  const { compositions = [], outlook_compositions } = withOutlook();
  return compositions.length + outlook_compositions.length > 0;
}

export function compositions() {
  const { compositions: trains = [], outlook_compositions: expected, unit_duties = [] } = withOutlook();
  const ahead = trains.filter((train) => seconds(train.arrives_at) > now());
  const astray = unit_duties.filter(
    (duty) => duty.out_of_service || duty.end_station_name !== duty.planned_end_station_name,
  );
  const unitRow = (duty) => [
    [h("strong", duty.unit_id), " ", duty.out_of_service && badge("Out of service", "bad")],
    duty.type_id,
    duty.planned_end_station_name,
    duty.end_station_name,
  ];
  return [
    trains.length > 0 &&
      table(
        "Compositions, from front to rear",
        ["Train", "Planned, front first", "Now", ">Seats", "Why"],
        (ahead.length ? ahead : trains).map((train) => row(train, "taken_over")),
      ),
    expected.length > 0 && [
      outlookHeading(),
      table(
        "Expected compositions, from front to rear",
        ["Train", "Planned, front first", "Expected", ">Seats", "Why", "Change"],
        expected.map((train) => [
          ...row(train, "expected"),
          h("div.actions", badge("Not ordered", "plain.expected"), releaseButton(train, ".small")),
        ]),
      ),
    ],
    astray.length > 0 && table("Units", ["Unit", "Type", "Was to end the day at", "Ends it at"], astray.map(unitRow)),
  ];
}

function row(train, markOfNewUnit) {
  const short = (train.passengers ?? 0) - train.seats;
  return [
    h("span.trip", lineBadge(train.route_name), pieceText(train)),
    units(train.planned_unit_ids, train.planned_type_ids, train.unit_ids, "given_up", "→ "),
    units(train.unit_ids, train.type_ids, train.planned_unit_ids, markOfNewUnit, "+ "),
    [number(train.seats), short > 0 && h("p", badge(`${number(short)} short`, "bad"))],
    train.reason,
  ];
}

function units(ids, types, others, mark, sign) {
  const unit = (id, place) =>
    others.includes(id)
      ? h("li.piece.same", h("b", id), ` ${types[place]}`)
      : h(`li.piece.${mark}`, sign, h("b", id), ` ${types[place]}`);
  return ids.length ? h("ol.train", ids.map(unit)) : h("span.muted", "None");
}

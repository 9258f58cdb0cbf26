// Times and amounts as people read them. Every time is the network's own, wherever the browser is.

let clockFormat, dateFormat;

export function useTimezone(timeZone) {
  clockFormat = new Intl.DateTimeFormat("en-GB", { timeZone, hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
  dateFormat = new Intl.DateTimeFormat("en-GB", { timeZone, weekday: "short", day: "numeric", month: "short" });
}

/** POSIX seconds, from those or from ISO 8601. */
export const seconds = (instant) => (typeof instant === "number" ? instant : Date.parse(instant) / 1000);
export const iso = (instant) => new Date(seconds(instant) * 1000).toISOString();
export const clock = (instant) => clockFormat.format(seconds(instant) * 1000);
export const day = (instant) => dateFormat.format(seconds(instant) * 1000);
export const number = (amount) => Math.round(amount).toLocaleString("en-GB");
export const minutes = (duration) => `${number(duration / 60)} min`;
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (name) => capital(name.replaceAll("_", " "));
/** A full stop after a short word is taken for an abbreviation, as in St. Mary. */
export const sentencesOf = (text) => text.split(/(?<=(?:\p{L}{4}|[\d)])\.) +|\n/u);
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The next instant, or one in the past hours, at which the network's clocks show `HH:MM`. */
export function instantAt(time, now) {
  const ofDay = (text) => text.slice(0, 2) * 3600 + text.slice(3, 5) * 60;
  const ahead = ((ofDay(time) - ofDay(clock(now)) + 86_400 + 4 * 3600) % 86_400) - 4 * 3600;
  const guess = Math.floor(seconds(now) / 60) * 60 + ahead;
  // The clocks may change in between.
  return guess + ((ofDay(time) - ofDay(clock(guess)) + 1.5 * 86_400) % 86_400) - 43_200;
}

export function lateness(delay) {
  if (delay === null || delay === undefined) return "Lateness not known";
  if (Math.abs(delay) < 60) return "On time";
  return `${minutes(Math.abs(delay))} ${delay > 0 ? "late" : "early"}`;
}

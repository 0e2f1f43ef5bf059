// The banner, and the list of alerts.

import { acknowledge, drive, monitorLost, secondsSinceHeard } from "./drive.js";
import { $, clock, duration, sentence, write } from "./text.js";

// Most urgent first.
const TITLES = {
  no_pulse: "No pulse",
  slow_pulse: "Slow pulse",
  fast_pulse: "Fast pulse",
  pressure_low: "Low pressure",
  pressure_high: "High pressure",
  irregular_rhythm: "Irregular rhythm",
  signal_lost: "Signal lost",
};
const rank = (event) => Object.keys(TITLES).indexOf(event.kind);
const titles = (events) => [...new Set(events.map((event) => TITLES[event.kind]))];
const isOn = (event) => event.end_s === null;
export const levelOf = (event) => (event.kind === "signal_lost" ? "warn" : "bad");

let bannerEvents = [];
$("#acknowledge").onclick = () => bannerEvents.forEach(acknowledge);

/** Shows the banner, and returns the level that should sound, if any. */
export function showBanner() {
  const { title, detail, level = "", loud = false, events = [] } = headline();
  write($("#banner-title"), title);
  write($("#banner-detail"), detail);
  $("#banner").dataset.level = level;
  $("#banner").classList.toggle("loud", loud);
  $("#acknowledge").hidden = !events.length;
  bannerEvents = events;
  document.title = loud ? `${title}! seatbeat` : "seatbeat";
  return loud ? level : null;
}

function headline() {
  if (drive.end?.error) {
    const detail = sentence(drive.end.error);
    return { title: "Monitoring failed", detail, level: "warn", loud: true };
  }
  const events = [...drive.events.values()].sort((a, b) => rank(a) - rank(b));
  const unseen = events.filter((event) => !event.acknowledged);
  // An alert that came and went while nobody looked stays until somebody has.
  const missed = unseen.filter((event) => !isOn(event) && levelOf(event) === "bad");
  const earlier = `Earlier: ${titles(missed).join(", ").toLowerCase()}`;
  if (drive.end) {
    const detail = `Saved as recording ${drive.end.recording}.${missed.length ? ` ${earlier}.` : ""}`;
    return { title: "Drive ended", detail, level: missed.length ? "warn" : "" };
  }
  if (monitorLost()) {
    const detail = `Nothing from seatbeat for ${duration(secondsSinceHeard())}. Is it running?`;
    return { title: "Monitor not answering", detail, level: "warn", loud: true };
  }
  if (!drive.reading) return { title: "Waiting for the sensor", detail: "" };

  const on = events.filter(isOn);
  if (on.length) {
    const loud = unseen.filter(isOn);
    const first = loud[0] ?? on[0];
    const lasted = duration(drive.reading.time_s - first.start_s);
    return {
      title: titles(on).join(" · "),
      detail: `${lasted} so far. Evidence: ${first.evidence}.${missed.length ? ` ${earlier}.` : ""}`,
      level: levelOf(first),
      loud: loud.length > 0,
      events: [...loud, ...missed],
    };
  }
  if (missed.length) {
    const detail = "Over now, and not yet acknowledged.";
    return { title: earlier, detail, level: "warn", events: unseen };
  }
  if (drive.reading.stale) return { title: "Waiting for data", detail: "", level: "warn" };
  if (drive.reading.heart_rate_bpm === null) return { title: "Waiting for beats", detail: "" };
  return { title: "No alerts", detail: "", level: "good" };
}

export function showAlerts() {
  const events = [...drive.events.values()].sort((a, b) => isOn(b) - isOn(a) || b.id - a.id);
  $("#alert-list").replaceChildren(...events.map(row));
  $("#no-alerts").hidden = events.length > 0;
  const limits = drive.start?.limits;
  if (!limits) return;
  const pulse = `pulse ${limits.slow_bpm}–${limits.fast_bpm}/min`;
  write($("#limits"), `Limits: ${pulse}, systolic ${limits.low_mmhg}–${limits.high_mmhg}`);
}

function row(event) {
  const item = $("li", $("#alert-row").content).cloneNode(true);
  item.dataset.kind = event.kind;
  item.dataset.level = levelOf(event);
  item.classList.toggle("over", !isOn(event));
  write($("h3", item), TITLES[event.kind]);
  write($("time", item), `${clock(event.start_s)} to ${isOn(event) ? "now" : clock(event.end_s)}`);
  write($("p", item), sentence(event.evidence));
  $("button", item).hidden = event.acknowledged;
  $("button", item).onclick = () => acknowledge(event);
  return item;
}

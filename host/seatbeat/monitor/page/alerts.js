// The list of alerts.

import { acknowledge, drive, isRecording } from "./drive.js";
import { TITLES, isOn, levelOf } from "./kinds.js";
import { chooseStrip, hasStrip } from "./strips.js";
import { $, clock, sentence, write } from "./text.js";

const ACKNOWLEDGED = { host: " · acknowledged", button: " · acknowledged at the board" };

let shown = "";

export function showAlerts() {
  const events = [...drive.events.values()].sort((a, b) => isOn(b) - isOn(a) || b.id - a.id);
  // Rows are made anew only on a change, or a button would vanish from under a finger.
  const wanted = JSON.stringify([events, events.map(hasStrip), isRecording()]);
  if (wanted !== shown) $("#alert-list").replaceChildren(...events.map(row));
  shown = wanted;
  $("#no-alerts").hidden = events.length > 0;
  const limits = drive.start?.limits;
  if (!limits) return;
  const pulse = `pulse ${limits.slow_bpm}–${limits.fast_bpm}/min`;
  write($("#limits"), `Limits: ${pulse}, systolic ${limits.low_mmhg}–${limits.high_mmhg}`);
}

function row(event) {
  const item = $("li", $("#alert-row").content).cloneNode(true);
  const span = `${clock(event.start_s)} to ${isOn(event) ? "now" : clock(event.end_s)}`;
  item.dataset.kind = event.kind;
  item.dataset.level = levelOf(event);
  item.classList.toggle("over", !isOn(event));
  write($("h3", item), TITLES[event.kind]);
  write($("time", item), span + (ACKNOWLEDGED[event.acknowledged_by] ?? ""));
  write($("p", item), sentence(event.evidence));
  $(".acknowledge", item).hidden = event.acknowledged || !isRecording();
  $(".acknowledge", item).onclick = () => acknowledge(event);
  $(".show-strip", item).hidden = !hasStrip(event);
  $(".show-strip", item).onclick = () => chooseStrip(event);
  return item;
}

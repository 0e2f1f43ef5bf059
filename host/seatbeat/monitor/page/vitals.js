// The header, and the three large figures.

import { storedReadings } from "./cuff.js";
import { drive, isStale, monitorLost, secondsSinceHeard } from "./drive.js";
import { ARRESTS } from "./kinds.js";
import { $, NONE, SENSORS, clock, duration, fixed, sentence, write } from "./text.js";

const FIRST_WINDOW_S = 368; // 360 s, and the time that its last records take
const OLD_WINDOW_S = 90; // windows come every 30 s
const LOW_BATTERY_PERCENT = 20;
const CONTACT_LEVELS = { good: "good", noisy: "warn", off: "bad" };
const RHYTHMS = {
  regular: ["Regular", ""],
  "premature beats": ["Premature", "Several early beats of late"],
  irregular: ["Irregular", "The intervals follow no pattern"],
  ventricular: ["Ventricular", "The heart may not be pumping"],
};
const NO_RHYTHM = [NONE, "Needs a run of clear beats"];
const PRESSURE_UNKNOWN = [...ARRESTS, "signal_lost"];

export function showVitals() {
  const reading = drive.lastFresh ?? drive.reading;
  showHeader(reading);
  if (!reading) return;
  showRate(reading);
  showRhythm(reading);
  showPressure(reading);
  $("#traces").classList.toggle("stale", isStale());
  const micAlone = Boolean(reading.mic && !reading.ecg); // a seat without electrodes
  $("#trace-ecg").hidden = $("#ecg").hidden = micAlone;
  write($("#trace-apex figcaption"), micAlone ? "Vibration" : "Apex beat");
}

export function flashPulse() {
  if (matchMedia("(prefers-reduced-motion)").matches) return;
  $("#pulse").animate({ opacity: [1, 0.15] }, 450);
}

function showHeader(reading) {
  const { start } = drive;
  const time = clock(drive.reading?.time_s ?? 0);
  const parts = start ? [start.person, `recording ${start.recording}`, time] : [];
  write($("#drive"), parts.filter(Boolean).join(" · "));
  $("#synthetic").hidden = !start?.synthetic;

  const link = monitorLost() || drive.end ? null : drive.reading?.link;
  showChip("#link", link, link === "up" ? "good" : "bad", false);
  for (const channel of ["ecg", "mic"]) {
    showChip(`#${channel}`, reading?.[channel], CONTACT_LEVELS[reading?.[channel]], isStale());
  }
  const presence = reading?.presence;
  $("#seat").hidden = !reading?.mic;
  showChip("#seat", presence, presence === "occupied" ? "good" : "warn", isStale());
  const percent = reading?.battery_percent;
  const level = percent < LOW_BATTERY_PERCENT ? "warn" : "good";
  showChip("#battery", percent == null ? null : `${percent}%`, level, isStale());
}

function showChip(selector, text, level, stale) {
  const chip = $(selector);
  write($("b", chip), text ?? NONE);
  chip.dataset.level = text ? level : "";
  chip.classList.toggle("stale", Boolean(text) && stale);
}

function showCard(selector, value, note, alertKinds, stale = isStale()) {
  const card = $(selector);
  write($(".value", card), value);
  write($(".note", card), note);
  $(".value", card).classList.toggle("none", value === NONE);
  card.classList.toggle("stale", stale);
  card.dataset.level = drive.reading.alerts.some((kind) => alertKinds.includes(kind)) ? "bad" : "";
}

function staleNote() {
  if (drive.end) return "Not live: the drive has ended";
  return `Not live: ${duration(drive.reading.age_s + secondsSinceHeard())} old`;
}

function showRate(reading) {
  const rate = reading.heart_rate_bpm;
  const note = rate === null ? whyNoRate(reading) : `From the ${SENSORS[reading.source]}`;
  const kinds = [...ARRESTS, "slow_pulse", "fast_pulse"];
  showCard("#rate", fixed(rate), isStale() ? staleNote() : note, kinds);
}

function whyNoRate({ alerts, presence, ecg, mic }) {
  if (alerts.includes("ventricular_arrhythmia")) return "No normal beats";
  if (presence === "empty") return "The seat is empty";
  return ecg === "good" || mic === "good" ? "No beats" : "No usable signal";
}

function showRhythm(reading) {
  const isVentricular = reading.alerts.includes("ventricular_arrhythmia");
  const [word, meaning] = RHYTHMS[isVentricular ? "ventricular" : reading.rhythm] ?? NO_RHYTHM;
  const timed = reading.rhythm && reading.source && `Timed by the ${SENSORS[reading.source]}`;
  const note = isStale() ? staleNote() : [meaning, timed].filter(Boolean).join(" · ");
  showCard("#rhythm", word, note, ["irregular_rhythm", "ventricular_arrhythmia"]);
}

function showPressure(reading) {
  const { window } = drive;
  const progress = $("#pressure progress");
  progress.hidden = Boolean(window);
  progress.value = reading.window_progress;

  const [value, interval, note] = describePressure(window, reading.window_progress);
  const old = window?.sbp && drive.reading.time_s - window.end_s > OLD_WINDOW_S;
  const lost = window?.sbp && drive.reading.alerts.some((kind) => PRESSURE_UNKNOWN.includes(kind));
  write($("#pressure .interval"), interval);
  const stale = Boolean(isStale() || old || lost);
  showCard("#pressure", value, note, ["pressure_high", "pressure_low"], stale);
}

/** The value, the line under it, and the small print. */
function describePressure(window, progress) {
  if (!window) {
    const left = clock(Math.ceil((1 - progress) * FIRST_WINDOW_S));
    const hint = storedReadings().length ? null : drive.start.pressure_hint;
    return [NONE, `${left} until the first 360 s window`, sentence(hint ?? "")];
  }
  const { sbp, dbp } = window;
  if (!sbp) return [NONE, "No estimate", sentence(window.pressure_reason ?? "")];
  const pressures = dbp ? [sbp, dbp] : [sbp];
  const age = window.calibration_age_s;
  const calibration = age === null ? "no cuff calibration" : `calibrated ${duration(age)} ago`;
  return [
    pressures.map((pressure) => fixed(pressure.mmhg)).join("/"),
    `90% interval ${pressures.map(({ low, high }) => `${fixed(low)}–${fixed(high)}`).join(" / ")}`,
    [`Model ${sbp.model}`, calibration, window.pressure_note].filter(Boolean).join(" · "),
  ];
}

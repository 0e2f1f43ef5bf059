// The whole drive at a glance: each measure against its level at the start, alerts shaded.

import { dot, prepare, scale, stroke } from "./canvas.js";
import { storedReadings } from "./cuff.js";
import { drive, isStale } from "./drive.js";
import { ARRHYTHMIAS, levelOf } from "./kinds.js";
import { $, NONE, SENSORS, clock, fixed, write } from "./text.js";

const SHORTEST_AXIS_S = 300;
const MEASURES = [
  { card: "#trend-rate", key: "heart_rate_bpm", unit: "/min", digits: 0, leastSpan: 20 },
  { card: "#trend-breathing", key: "breathing_per_min", unit: "/min", digits: 0, leastSpan: 8 },
  { card: "#trend-rmssd", key: "rmssd_ms", unit: " ms", digits: 0, leastSpan: 20 },
  { card: "#trend-exponent", key: "fluctuation_exponent", unit: "", digits: 1, leastSpan: 1 },
];
const BEAT_TO_BEAT = ["rmssd_ms", "fluctuation_exponent"];
const CUFF_DOT_PX = 8;

const isArrhythmia = ({ kind }) => ARRHYTHMIAS.includes(kind);

export function showTrends() {
  for (const measure of MEASURES) showMeasure(measure);
  showPressure();
}

function showMeasure({ card, key, unit, digits, leastSpan }) {
  // Readings have newer rates than the trend, and the page must not show two.
  const now = { ...drive.trend, ...drive.lastFresh }[key] ?? null;
  const baseline = drive.trend?.at_start[key] ?? null;
  let note = `${fixed(baseline, digits)} at the start`;
  if (baseline === null) note = "Needs more steady signal";
  if (now !== null && baseline !== null) {
    const change = fixed(now, digits) - fixed(baseline, digits);
    note = `${change < 0 ? "−" : "+"}${fixed(Math.abs(change), digits)} from ${note}`;
  }
  if (now !== null && BEAT_TO_BEAT.includes(key) && drive.trend.timed_by !== "ecg") {
    note += ` · timed by the ${SENSORS[drive.trend.timed_by]}`;
  }
  // An arrhythmia is recognised some time after it begins; its variability is void from the start.
  const voids = BEAT_TO_BEAT.includes(key) ? [...drive.events.values()].filter(isArrhythmia) : [];
  const points = drive.trends.map(({ time_s: timeS, [key]: value }) => {
    const isVoid = voids.some((event) => event.start_s <= timeS && timeS <= event.raised_s);
    return { timeS, value: isVoid ? null : value };
  });
  show(card, now === null ? NONE : fixed(now, digits) + unit, note);
  chart($(`${card} canvas`), points, { baseline, digits, leastSpan });
}

function showPressure() {
  const sbp = drive.window?.sbp;
  const points = drive.windows.map(({ end_s, sbp }) => (
    { timeS: end_s, value: sbp?.mmhg ?? null, low: sbp?.low, high: sbp?.high }
  ));
  const dots = storedReadings().map(({ time_s, sbp }) => ({ timeS: time_s, value: sbp }));
  const estimate = points.some(({ value }) => value) ? "mmHg, 90% interval" : "No estimate so far";
  const note = dots.length ? `${estimate} · ● cuff` : estimate;
  show("#trend-pressure", sbp ? `${fixed(sbp.low)}–${fixed(sbp.high)}` : NONE, note);
  chart($("#trend-pressure canvas"), points, { baseline: null, digits: 0, leastSpan: 30, dots });
}

function show(card, value, note) {
  write($(`${card} h2 b`), value);
  write($(`${card} .note`), note);
  $(`${card} h2 b`).classList.toggle("stale", isStale());
}

function chart(canvas, points, { baseline, digits, leastSpan, dots = [] }) {
  const { pen, width, height, colour } = prepare(canvas);
  const nowS = drive.reading?.time_s ?? 0;
  const endS = Math.max(nowS, SHORTEST_AXIS_S);
  const [left, top, bottom] = [28, 10, height - 16];
  const x = scale([0, endS], [left, width - 2]);
  const label = (text, atX, atY, align) => {
    [pen.fillStyle, pen.textAlign] = [colour("quiet"), align];
    pen.fillText(text, atX, atY);
  };
  stroke(pen, [[left, bottom], [width, bottom]], colour("line"), 1);
  label("start", left, height - 3, "left");
  label(clock(endS), width, height - 3, "right");

  pen.globalAlpha = 0.18;
  for (const event of drive.events.values()) {
    pen.fillStyle = colour(levelOf(event));
    const wide = Math.max(1, x(event.end_s ?? nowS) - x(event.start_s));
    pen.fillRect(x(event.start_s), top, wide, bottom - top);
  }
  pen.globalAlpha = 1;

  const known = [...points, ...dots].filter(({ value }) => value !== null);
  if (!known.length) return;
  const low = known.reduce((least, p) => Math.min(least, p.low ?? p.value), baseline ?? Infinity);
  const high = known.reduce((most, p) => Math.max(most, p.high ?? p.value), baseline ?? -Infinity);
  const spare = Math.max(0, leastSpan - (high - low)) / 2;
  const range = [low - spare, high + spare];
  const y = scale(range, [bottom - 4, top + 2]);
  for (const end of range) label(fixed(end, digits), left - 5, y(end) + 4, "right");

  if (baseline !== null) {
    pen.setLineDash([3, 4]);
    stroke(pen, [[left, y(baseline)], [width, y(baseline)]], colour("quiet"), 1);
    pen.setLineDash([]);
  }
  const bars = known.filter((p) => p.low !== undefined);
  const stepPx = points.length > 1 ? x(points[1].timeS) - x(points[0].timeS) : 4;
  pen.globalAlpha = 0.2;
  pen.beginPath();
  for (const p of bars) pen.rect(x(p.timeS) - stepPx, y(p.high), stepPx + 1, y(p.low) - y(p.high));
  pen.fillStyle = colour("trend");
  pen.fill();
  pen.globalAlpha = 1;
  const line = points.map(({ timeS, value }) => (value === null ? null : [x(timeS), y(value)]));
  stroke(pen, line, colour("trend"), 2);
  for (const { timeS, value } of dots) dot(pen, [x(timeS), y(value)], colour("text"), CUFF_DOT_PX);
}

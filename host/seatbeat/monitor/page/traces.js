// The scrolling ECG and apex beat, with a mark over each beat that was counted.

import { dot, prepare, scale, stroke } from "./canvas.js";
import { $ } from "./text.js";

const SHOWN_S = 8;
const BUFFER_S = 0.3; // blocks come four times a second; staying behind them keeps the scroll even
const FRAME_MS = 30;

const traces = {
  ecg: { colour: "good", leastUv: 600, blocks: [], range: null },
  apex: { colour: "apex", leastUv: 2000, blocks: [], range: null },
};
let beats = [];
let newestS = 0;
let rightS = 0; // the time at the right edge
let drawnAt = 0;
let dirty = true;

export function addTrace(block) {
  const trace = traces[block.channel];
  block.endS = block.time_s + block.microvolts.length / block.rate_hz;
  newestS = Math.max(newestS, block.endS);
  trace.blocks = [...trace.blocks.filter(({ endS }) => endS > newestS - SHOWN_S - 2), block];
}

export function addBeats(message) {
  beats = [...beats, ...message.beats].filter(({ time_s }) => time_s > newestS - SHOWN_S - 2);
}

/** Lets the traces run on through a stretch without samples, as when the leads are off. */
export function advanceTraces(timeS) {
  newestS = Math.max(newestS, timeS);
}

export function clearTraces() {
  for (const trace of Object.values(traces)) trace.blocks = [];
  [beats, newestS, rightS, dirty] = [[], 0, 0, true];
}

export function redrawTraces() {
  dirty = true;
}

function frame(now) {
  requestAnimationFrame(frame);
  if (now - drawnAt < FRAME_MS) return;
  const stepS = Math.min((now - drawnAt) / 1000, 0.5);
  const behindS = newestS - BUFFER_S - rightS;
  const before = rightS;
  // Run at the speed of the clock, and ease towards the stream's own.
  rightS = Math.min(newestS, rightS + (behindS > 2 ? behindS : stepS * (1 + behindS)));
  drawnAt = now;
  if (rightS === before && !dirty) return;
  dirty = false;
  for (const [name, trace] of Object.entries(traces)) draw($(`#trace-${name} canvas`), trace);
}

function draw(canvas, trace) {
  const { pen, width, height, colour } = prepare(canvas);
  const x = scale([rightS - SHOWN_S, rightS], [0, width]);
  for (let second = Math.ceil(rightS - SHOWN_S); second < rightS; second++) {
    stroke(pen, [[x(second), 0], [x(second), height]], colour("line"), 0.6);
  }
  if (!trace.blocks.some(({ endS }) => endS > rightS - SHOWN_S)) {
    pen.fillStyle = colour("quiet");
    pen.font = "14px system-ui, sans-serif";
    pen.textAlign = "center";
    pen.fillText("No waveform", width / 2, height / 2);
    return;
  }
  const y = scale(easedRange(trace), [height - 4, 18]);
  const points = trace.blocks.flatMap((block, n, blocks) => {
    const run = block.microvolts.map((uv, i) => [x(block.time_s + i / block.rate_hz), y(uv)]);
    const follows = n && Math.abs(block.time_s - blocks[n - 1].endS) < 2 / block.rate_hz;
    return follows ? run : [null, ...run];
  });
  stroke(pen, points, colour(trace.colour), 1.7);
  for (const { time_s, premature, source } of beats) {
    if (traces[source === "mic" ? "apex" : "ecg"] !== trace) continue;
    dot(pen, [x(time_s), 7], colour(premature ? "warn" : "quiet"), premature ? 9 : 4);
  }
}

/** The span of what is shown, approached gently, and never so small that noise looks like beats. */
function easedRange(trace) {
  const samples = trace.blocks.flatMap((block) => block.microvolts);
  const [low, high] = [Math.min(...samples), Math.max(...samples)];
  const spare = Math.max(0, trace.leastUv - (high - low)) / 2;
  const wanted = [low - spare, high + spare];
  trace.range = (trace.range ?? wanted).map((end, n) => end + 0.15 * (wanted[n] - end));
  return trace.range;
}

requestAnimationFrame(frame);

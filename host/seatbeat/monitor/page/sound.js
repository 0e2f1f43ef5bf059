// Alarm tones. Browsers keep a page silent until it has been touched, so the button says which.

import { $, write } from "./text.js";

const PATTERNS = {
  bad: { hz: 880, startsS: [0, 0.2, 0.4, 0.8, 1.0], everyS: 3 },
  warn: { hz: 520, startsS: [0, 0.3], everyS: 10 },
  test: { hz: 660, startsS: [0], everyS: 0 },
};
const TONE_S = 0.16;

let audio = null;
let muted = false;
let last = { level: null, atS: 0 };

const isAudible = () => !muted && audio?.state === "running";

// Any touch will do to unlock the sound; only the button mutes it.
document.addEventListener("click", async ({ target }) => {
  const pressed = target === $("#sound");
  if (pressed) muted = isAudible();
  audio ??= new AudioContext();
  await audio.resume();
  showSwitch();
  if (pressed) sound("test");
});

/** Call often with the level that should sound, or null; the pattern repeats at its own pace. */
export function sound(level) {
  showSwitch();
  if (!level || !isAudible()) {
    last.level = null;
    return;
  }
  const { hz, startsS, everyS } = PATTERNS[level];
  if (level === last.level && audio.currentTime < last.atS + everyS) return;
  last = { level, atS: audio.currentTime };
  for (const startS of startsS) beep(hz, last.atS + startS);
}

function showSwitch() {
  write($("#sound"), isAudible() ? "Mute" : "Turn sound on");
  $("#sound").classList.toggle("silent", !isAudible());
}

function beep(hz, atS) {
  const tone = new OscillatorNode(audio, { type: "triangle", frequency: hz });
  const volume = new GainNode(audio, { gain: 0 });
  volume.gain.setValueCurveAtTime([0, 0.6, 0.6, 0.6, 0.5, 0], atS, TONE_S);
  tone.connect(volume).connect(audio.destination);
  tone.start(atS);
  tone.stop(atS + TONE_S);
}

// Alarm tones. Browsers keep a page silent until it has been touched, so the button says which.

import { $, write } from "./text.js";

const PATTERNS = {
  bad: { hz: 880, startsS: [0, 0.2, 0.4, 0.8, 1.0], everyS: 3 },
  warn: { hz: 520, startsS: [0, 0.3], everyS: 10 },
  test: { hz: 660, startsS: [0], everyS: 0 },
};
const TONE_S = 0.16;
// An arrest alone has a sound that glides, and that never pauses.
const SIREN = { middleHz: 1100, swingHz: 450, sweepsPerS: 2.5, volume: 0.5 };

let audio = null;
let muted = false;
let last = { level: null, atS: 0 };
let siren = null; // its oscillators, while it sounds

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
  setSiren(level === "arrest" && isAudible());
  if (!(level in PATTERNS) || !isAudible()) {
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

function setSiren(on) {
  if (on && !siren) {
    const tone = new OscillatorNode(audio, { type: "sawtooth", frequency: SIREN.middleHz });
    const sweep = new OscillatorNode(audio, { type: "triangle", frequency: SIREN.sweepsPerS });
    sweep.connect(new GainNode(audio, { gain: SIREN.swingHz })).connect(tone.frequency);
    tone.connect(new GainNode(audio, { gain: SIREN.volume })).connect(audio.destination);
    siren = [tone, sweep];
    for (const oscillator of siren) oscillator.start();
  } else if (!on && siren) {
    for (const oscillator of siren) oscillator.stop();
    siren = null;
  }
}

function beep(hz, atS) {
  const tone = new OscillatorNode(audio, { type: "triangle", frequency: hz });
  const volume = new GainNode(audio, { gain: 0 });
  volume.gain.setValueCurveAtTime([0, 0.6, 0.6, 0.6, 0.5, 0], atS, TONE_S);
  tone.connect(volume).connect(audio.destination);
  tone.start(atS);
  tone.stop(atS + TONE_S);
}

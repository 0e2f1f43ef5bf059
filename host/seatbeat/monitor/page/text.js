// Small helpers for putting figures into words, and words into the page as plain text.

export const NONE = "–";

export const SENSORS = { ecg: "ECG", mic: "microphone", ppg: "pulse wave", intervals: "strap" };

export const $ = (selector, within = document) => within.querySelector(selector);

/** Leaves equal text alone, so that screen readers and selections are not disturbed. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const fixed = (value, digits = 0) => value?.toFixed(digits) ?? NONE;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Time into the drive: 4:05, or 1:04:05. */
export function clock(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  return (hours ? `${hours}:${two(minutes)}` : minutes) + `:${two(whole % 60)}`;
}

export function duration(seconds) {
  if (seconds < 120) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86400)} days`;
}

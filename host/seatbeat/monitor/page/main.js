// Connects the stream of messages to the parts of the page.

import { showAlerts, showBanner } from "./alerts.js";
import { follow } from "./drive.js";
import { sound } from "./sound.js";
import { $ } from "./text.js";
import { addBeats, addTrace, advanceTraces, clearTraces, redrawTraces } from "./traces.js";
import { showTrends } from "./trends.js";
import { flashPulse, showVitals } from "./vitals.js";

const darkSystem = matchMedia("(prefers-color-scheme: dark)");
let trendsDue = null; // a burst of messages redraws the charts once

function show() {
  showVitals();
  trendsDue ??= requestAnimationFrame(() => {
    trendsDue = null;
    showTrends();
  });
  sound(showBanner());
}

/** The system's theme, unless the button has asked this tab for the other. */
function showTheme() {
  const dark = darkSystem.matches !== (sessionStorage.otherTheme === "true");
  document.documentElement.classList.toggle("dark", dark);
  redraw();
}

function redraw() {
  showTrends();
  redrawTraces();
}

/** Browsers allow this on loopback only, and take it back whenever the page is hidden. */
function keepScreenOn() {
  if (!document.hidden) navigator.wakeLock?.request().catch(() => {});
}

follow((message) => {
  if (message.type === "trace") return addTrace(message);
  if (message.type === "state") clearTraces();
  if (message.type === "reading" && !message.stale) advanceTraces(message.time_s - 1);
  if (message.type === "beats") {
    addBeats(message);
    flashPulse();
  }
  if (["state", "start", "event"].includes(message.type)) showAlerts();
  show();
});

// Also without messages: their absence is what makes values stale.
setInterval(show, 1000);

document.addEventListener("visibilitychange", keepScreenOn);
keepScreenOn();
addEventListener("resize", redraw);
darkSystem.onchange = showTheme;
$("#theme").onclick = () => {
  sessionStorage.otherTheme = sessionStorage.otherTheme !== "true";
  showTheme();
};
showTheme();

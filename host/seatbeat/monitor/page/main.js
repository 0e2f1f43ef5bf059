// Connects the stream of messages to the parts of the page.

import { showAlerts } from "./alerts.js";
import { showBanner } from "./banner.js";
import { forgetRefusal, showCuff } from "./cuff.js";
import { drive, follow } from "./drive.js";
import { sound } from "./sound.js";
import { fetchStrips, resetStrips, showStrip, unchooseStrip } from "./strips.js";
import { $ } from "./text.js";
import { addBeats, addTrace, advanceTraces, clearTraces, redrawTraces } from "./traces.js";
import { showTrends } from "./trends.js";
import { flashPulse, showVitals } from "./vitals.js";

const darkSystem = matchMedia("(prefers-color-scheme: dark)");
let trendsDue = null; // a burst of messages redraws the charts once

function show() {
  sound(showBanner());
  $("#sound").hidden = Boolean(drive.end && !drive.end.error); // nothing is left to sound
  showVitals();
  showAlerts();
  showCuff();
  showStrip();
  trendsDue ??= requestAnimationFrame(() => {
    trendsDue = null;
    showTrends();
  });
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
  if (message.type === "strip") return fetchStrips([message.id]);
  if (message.type === "state") {
    clearTraces();
    resetStrips(message.strips);
  }
  if (message.type === "event" && message.end_s === null && !message.acknowledged) unchooseStrip();
  if (message.type === "cuff") forgetRefusal();
  if (message.type === "reading" && !message.stale) advanceTraces(message.time_s - 1);
  if (message.type === "beats") {
    addBeats(message);
    flashPulse();
  }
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

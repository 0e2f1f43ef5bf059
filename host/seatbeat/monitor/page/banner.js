// The one thing to know now. In an arrest it takes over the page, and says what to do.

import { acknowledge, drive, isRecording, monitorLost, secondsSinceHeard } from "./drive.js";
import { TITLES, isArrest, isOn, levelOf, rank } from "./kinds.js";
import { $, duration, sentence, write } from "./text.js";

const titles = (events) => [...new Set(events.map((event) => TITLES[event.kind]))];
const gravity = (event) => (isArrest(event) ? "arrest" : levelOf(event));

let bannerEvents = [];
let sounding = null;
$("#acknowledge").onclick = () => bannerEvents.forEach(acknowledge);

/** Shows the banner, and returns the tone that should sound, if any. */
export function showBanner() {
  const { title, detail = "", level = "", tone = null, events = [] } = headline();
  const loud = tone !== null;
  write($("#banner-title"), title);
  write($("#banner-detail"), detail.trim());
  $("#banner").dataset.level = level;
  $("#banner").classList.toggle("loud", loud);
  $("#acknowledge").hidden = !events.length || !isRecording();
  bannerEvents = events;
  showFirstAid(level === "arrest");
  document.title = loud ? `${title}! seatbeat` : "seatbeat";
  if (loud && tone !== sounding) scrollTo(0, 0);
  sounding = tone;
  return tone;
}

function showFirstAid(shown) {
  const list = $("#first-aid");
  document.documentElement.classList.toggle("in-arrest", shown);
  list.hidden = $("#arrest").hidden = !shown;
  if (!shown || list.children.length) return;
  for (const step of drive.start.first_aid) {
    write(list.appendChild(document.createElement("li")), step);
  }
}

function headline() {
  const events = [...drive.events.values()].sort((a, b) => rank(a) - rank(b));
  const unseen = events.filter((event) => !event.acknowledged);
  // An alert that came and went while nobody looked stays until somebody has.
  const missed = unseen.filter((event) => !isOn(event) && levelOf(event) === "bad");
  const earlier = `Earlier: ${titles(missed).join(", ").toLowerCase()}`;
  const andEarlier = missed.length ? `${earlier}.` : "";
  if (drive.end?.error) {
    const detail = `${sentence(drive.end.error)}. ${andEarlier}`;
    return { title: "Monitoring failed", detail, level: "warn", tone: "warn" };
  }
  if (drive.end) {
    const detail = `Saved as recording ${drive.end.recording}. ${andEarlier}`;
    return { title: "Drive ended", detail, level: missed.length ? "warn" : "" };
  }
  const on = events.filter(isOn);
  const loud = unseen.filter(isOn);
  const arrest = on.find(isArrest);
  if (monitorLost()) {
    const detail = `Nothing from seatbeat for ${duration(secondsSinceHeard())}. Is it running?`;
    // The last that was known of the driver matters more than the monitor's fault.
    const tone = loud.includes(arrest) ? "arrest" : "warn";
    if (arrest) return { title: TITLES[arrest.kind], detail, level: "arrest", tone };
    return { title: "Monitor not answering", detail, level: "warn", tone };
  }
  if (!drive.reading) return { title: "Waiting for the sensor" };

  if (on.length) {
    const first = arrest ?? loud[0] ?? on[0];
    const lasted = duration(drive.reading.time_s - first.start_s);
    return {
      title: titles(on).join(" · "),
      detail: `${lasted} so far. Evidence: ${first.evidence}. ${andEarlier}`,
      level: gravity(first),
      tone: loud.length ? gravity(loud[0]) : null,
      events: [...loud, ...missed],
    };
  }
  if (missed.length) {
    const detail = "Over now, and not yet acknowledged.";
    return { title: earlier, detail, level: missed.some(isArrest) ? "bad" : "warn", events: unseen };
  }
  if (drive.reading.stale) return { title: "Waiting for data", level: "warn" };
  if (drive.reading.heart_rate_bpm === null) return { title: "Waiting for beats" };
  return { title: "No alerts", level: "good" };
}

// The signal behind each cardiac alert, on the ECG paper that the monitor draws.
// Each is fetched as it grows and then kept, so that it can be seen after the drive has ended.

import { drive } from "./drive.js";
import { TITLES } from "./kinds.js";
import { $, clock, write } from "./text.js";

const REST_MS = 250; // between fetches, which cost the monitor a drawing each

let papers = new Map(); // HTML, by the alert's id
let outdated = new Set();
let fetching = false;
let chosenId = null; // else the newest is shown
let shown;

export const hasStrip = (event) => papers.has(event.id);

/** For a new connection, which may be to another drive. */
export function resetStrips(ids) {
  [papers, outdated, chosenId] = [new Map(), new Set(), null];
  fetchStrips(ids);
}

export async function fetchStrips(ids) {
  for (const id of ids) outdated.add(id);
  if (fetching) return;
  fetching = true;
  while (outdated.size) {
    const [id, into] = [Math.max(...outdated), papers];
    outdated.delete(id);
    try {
      const response = await fetch(`api/events/${id}/strip`);
      if (response.ok) into.set(id, await response.text());
    } catch {
      // The monitor has gone, which the banner says. What was fetched before stays.
    }
    if (!drive.end) await new Promise((resume) => setTimeout(resume, REST_MS));
  }
  fetching = false;
}

export function chooseStrip(event) {
  chosenId = event.id;
  showStrip();
  $("#strip").scrollIntoView();
}

/** A new alert's strip takes the place of the one that was chosen. */
export function unchooseStrip() {
  chosenId = null;
}

export function showStrip() {
  const id = chosenId ?? Math.max(...papers.keys());
  const [event, paper] = [drive.events.get(id), papers.get(id)];
  $("#strip").hidden = !event;
  if (!event) return;
  write($("#strip h2"), `${TITLES[event.kind]}, raised at ${clock(event.raised_s)}`);
  if (paper !== shown) $("#paper-rows").innerHTML = shown = paper; // it holds no text of a user's
}

// What the page knows of the drive, kept up to date by the monitor's stream of messages.

const SILENCE_S = 4; // the monitor sends a reading every second or two, whatever happens
const RECONNECT_S = 6;

export const drive = {
  start: null, reading: null, trend: null, window: null, end: null,
  trends: [], windows: [], cuffs: [], events: new Map(),
  lastFresh: null, // the last reading that was not stale
  heardAt: null,
};

export const secondsSinceHeard = () => (performance.now() - (drive.heardAt ?? 0)) / 1000;

export const monitorLost = () => !drive.end && secondsSinceHeard() > SILENCE_S;

/** Whether a button that asks something of the monitor would do anything. */
export const isRecording = () => Boolean(drive.start && !drive.end && !monitorLost());

export const isStale = () => Boolean(drive.end || monitorLost() || drive.reading?.stale);

/** Calls `onMessage` after each message has been taken in. Reconnects for as long as it runs. */
export function follow(onMessage) {
  let stream;
  function connect() {
    stream?.close();
    stream = new EventSource("api/stream");
    stream.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      takeIn(message);
      onMessage(message);
    };
  }
  connect();
  // EventSource retries a closed connection by itself, but not one that has gone silent.
  setInterval(() => secondsSinceHeard() > RECONNECT_S && connect(), RECONNECT_S * 1000);
}

export function acknowledge(event) {
  // A failure needs no message: the button stays, and a lost monitor is shown anyway.
  fetch(`api/events/${event.id}/acknowledge`, { method: "POST" }).catch(() => {});
}

function takeIn(message) {
  const { type, ...content } = message;
  drive.heardAt = performance.now();
  if (type === "state") {
    const events = new Map(content.events.map((event) => [event.id, event]));
    Object.assign(drive, content, { events, lastFresh: null });
  } else if (type === "event") {
    drive.events.set(message.id, message);
  } else if (type === "cuff") {
    drive.cuffs.push(message);
  } else if (type in drive) {
    drive[type] = message;
    drive[`${type}s`]?.push(message);
  }
  if (drive.reading && !drive.reading.stale) drive.lastFresh = drive.reading;
}

// The kinds of alert: their names, and how grave each is.

// Most urgent first.
export const TITLES = {
  ventricular_arrhythmia: "Ventricular arrhythmia",
  no_pulse: "No pulse",
  slow_pulse: "Slow pulse",
  fast_pulse: "Fast pulse",
  pressure_low: "Low pressure",
  pressure_high: "High pressure",
  irregular_rhythm: "Irregular rhythm",
  signal_lost: "Signal lost",
};
export const ARRESTS = ["ventricular_arrhythmia", "no_pulse"];
export const ARRHYTHMIAS = [...ARRESTS, "slow_pulse", "fast_pulse", "irregular_rhythm"];

export const rank = (event) => Object.keys(TITLES).indexOf(event.kind);
export const isOn = (event) => event.end_s === null;
export const isArrest = (event) => ARRESTS.includes(event.kind);
export const levelOf = (event) => (event.kind === "signal_lost" ? "warn" : "bad");

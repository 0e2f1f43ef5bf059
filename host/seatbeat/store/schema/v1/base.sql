CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT, -- never reused, so an old id cannot name another drive
    started TEXT NOT NULL,                -- ISO 8601 in UTC, the moment of time 0
    device TEXT NOT NULL,
    person TEXT,
    synthetic INTEGER NOT NULL,
    notes TEXT NOT NULL,                  -- a JSON object: runtime, firmware and the like
    duration_us INTEGER NOT NULL DEFAULT 0,
    beats INTEGER NOT NULL DEFAULT 0,
    closed INTEGER NOT NULL DEFAULT 0     -- 0 while recording, and after a crash
);

-- Feature records in the order they came, packed as on the wire.
CREATE TABLE records (
    recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
    position INTEGER NOT NULL,
    kind INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    fields BLOB NOT NULL,
    PRIMARY KEY (recording, position)
) WITHOUT ROWID;

CREATE TABLE waveforms (
    recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
    kind TEXT NOT NULL,
    start_us INTEGER NOT NULL,
    end_us INTEGER NOT NULL,              -- when the sample after the last was due
    rate_hz REAL NOT NULL,                -- nominal
    samples BLOB NOT NULL,                -- little-endian float32 volts
    PRIMARY KEY (recording, kind, start_us)
);

-- How far each board's stream is committed, so that what it sends again is stored once.
CREATE TABLE cursors (board TEXT PRIMARY KEY, cursor TEXT NOT NULL);

CREATE TABLE person_settings (
    person TEXT NOT NULL,
    name TEXT NOT NULL,
    value TEXT NOT NULL,                  -- JSON
    PRIMARY KEY (person, name)
);

-- One calibration: what the sensors showed over a stretch of time. It holds its own inputs, so it
-- outlives the recording, and a file need not be read again.
CREATE TABLE cuff_cases (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    person TEXT NOT NULL,                 -- empty for the unnamed person
    taken TEXT NOT NULL,                  -- ISO 8601 in UTC, the middle of the stretch
    dated INTEGER NOT NULL,               -- 0 if `taken` is only when the readings were entered
    recording TEXT,                       -- its name; NULL if the session was interrupted
    start_s REAL NOT NULL,
    inputs TEXT NOT NULL,                 -- a JSON object of numbers; empty for a poor signal
    synthetic INTEGER NOT NULL
);

CREATE TABLE cuff_readings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    cuff_case INTEGER NOT NULL REFERENCES cuff_cases ON DELETE CASCADE,
    sbp REAL NOT NULL,
    dbp REAL NOT NULL,
    logged TEXT                           -- ISO 8601 in UTC, if a cuff's log gave the time
);
CREATE INDEX cuff_readings_by_case ON cuff_readings (cuff_case);

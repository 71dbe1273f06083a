"""The tables of results.sqlite. Rows are added, never rewritten; only erasing a subject deletes any."""

APPLICATION_ID = 0x4C414241  # "LABA"
FORMAT_VERSION = 1

MIGRATIONS: dict[int, str] = {}
"""SQL that takes a file from the version named to the next. A backup is made first."""

# Tables that stations exchange carry a random `id`, so that merging twice adds nothing.
# `seq` is the order of writing, which a changed system clock cannot upset.
SCHEMA = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE subjects (code TEXT PRIMARY KEY, added TEXT NOT NULL);
CREATE TABLE subject_fields (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE,
    subject TEXT NOT NULL REFERENCES subjects, field TEXT NOT NULL, value TEXT NOT NULL, time TEXT NOT NULL
);
CREATE TABLE enrolments (
    subject TEXT PRIMARY KEY REFERENCES subjects, id TEXT NOT NULL UNIQUE,
    slot INTEGER NOT NULL, time TEXT NOT NULL
);
CREATE TABLE erased (code_hash TEXT NOT NULL, enrolment TEXT NOT NULL, time TEXT NOT NULL,
    PRIMARY KEY (code_hash, enrolment));

-- origin: planned; chosen (by an adaptive method, for a planned blank); added (dummies after a long pause)
CREATE TABLE trials (
    subject TEXT NOT NULL REFERENCES enrolments, number INTEGER NOT NULL, origin TEXT NOT NULL,
    session INTEGER NOT NULL, role TEXT NOT NULL, items TEXT NOT NULL, caption TEXT NOT NULL,
    PRIMARY KEY (subject, number, origin)
) WITHOUT ROWID;

CREATE TABLE setups (id TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE runs (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE,
    started TEXT NOT NULL, setup TEXT NOT NULL REFERENCES setups, details TEXT NOT NULL
);
CREATE TABLE first_checksums (
    source TEXT NOT NULL, condition TEXT NOT NULL, training INTEGER NOT NULL, checksum TEXT NOT NULL,
    PRIMARY KEY (source, condition, training)
);
CREATE TABLE log (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, run TEXT REFERENCES runs (id),
    subject TEXT NOT NULL REFERENCES subjects, trial INTEGER,
    time TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL
);

CREATE TABLE answers (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, run TEXT NOT NULL REFERENCES runs (id),
    subject TEXT NOT NULL REFERENCES enrolments, session INTEGER NOT NULL, trial INTEGER NOT NULL,
    role TEXT NOT NULL, status TEXT NOT NULL, time TEXT NOT NULL, device TEXT NOT NULL, response_ms INTEGER,
    frames_shown INTEGER NOT NULL, late_frames INTEGER NOT NULL, dropped_frames INTEGER NOT NULL,
    duration_s REAL NOT NULL, flags TEXT NOT NULL
);
CREATE INDEX answers_by_trial ON answers (subject, trial);
CREATE TABLE votes (
    answer TEXT NOT NULL REFERENCES answers (id), number INTEGER NOT NULL, question TEXT NOT NULL,
    source TEXT NOT NULL, condition TEXT NOT NULL, position TEXT NOT NULL, source_b TEXT, condition_b TEXT,
    score REAL, choice TEXT, extra TEXT,
    PRIMARY KEY (answer, number)
) WITHOUT ROWID;
CREATE TABLE attachments (
    answer TEXT NOT NULL REFERENCES answers (id), name TEXT NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (answer, name)
);

-- The answer that counts: the latest of the fullest kind, so that a botched repeat hides nothing.
CREATE VIEW ranked_answers AS
SELECT *, CASE
    WHEN status = 'voted' THEN 3 - (flags LIKE '%unconfirmed%') ELSE status IN ('paper', 'viewed')
END AS worth FROM answers;
CREATE VIEW current_answers AS
SELECT * FROM ranked_answers AS a WHERE NOT EXISTS (
    SELECT 1 FROM ranked_answers AS b
    WHERE b.subject = a.subject AND b.trial = a.trial AND (b.worth, b.seq) > (a.worth, a.seq)
);
"""

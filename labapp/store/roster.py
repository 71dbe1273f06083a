"""What is recorded about subjects: screening with its pass marks, the lab's own fields, import and export."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

from labapp.common.problems import InputError, Problem, collect, raise_errors, refusal, suggest
from labapp.common.tables import column_key, guard_formula, read_table
from labapp.common.text import clean, comma_is_ambiguous, parse_number, read_bytes, write_atomically
from labapp.design.sections import SubjectField, SubjectSettings
from labapp.store.erase import erase_subject
from labapp.store.inbox import Edit, post
from labapp.store.opening import create, exclusive, sole_writer
from labapp.store.record import Record, results_path
from labapp.store.subjects import Subject, list_subjects, refuse_erased, subject_code

MAX_SUBJECTS = 10_000
MAX_ANSWER_LENGTH = 10_000

WORST_ACUITY = 20 / 30
ISHIHARA_PLATES = 12
MOST_PLATES_MISSED = 2
WORST_STEREO_ARCSEC = 70

SCREENING = (
    SubjectField(id="consent", text="Consent", kind="yes-no"),
    SubjectField(id="age", text="Age", kind="number"),
    SubjectField(id="gender", text="Gender"),
    SubjectField(id="glasses", text="Glasses or lenses", kind="yes-no"),
    SubjectField(id="acuity", text="Acuity"),
    SubjectField(id="ishihara_missed", text="Ishihara plates missed", kind="number"),
    SubjectField(id="stereo_arcsec", text="Stereo acuity", kind="number"),
)
PASS_MARKS = {
    "acuity": "Snellen; 20/30 (6/9) or better",
    "ishihara_missed": f"of {ISHIHARA_PLATES}; {MOST_PLATES_MISSED} at most",
    "stereo_arcsec": f"Randot; {WORST_STEREO_ARCSEC} arc seconds or less",
}

_RANGES = {"age": (0, 120), "ishihara_missed": (0, ISHIHARA_PLATES), "stereo_arcsec": (1, 10_000)}
_YES = ("yes", "y", "true", "1", "x", "oui", "ja", "sí", "si", "vrai", "wahr")
_NO = ("no", "n", "false", "0", "non", "nein", "faux", "falsch")
_CODE_HEADINGS = ("code", "id", "subject_id", "subject_code", "participant", "observer")
_PERSONAL = ("name", "first_name", "last_name", "full_name", "surname", "email", "e_mail", "phone", "address")
_SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average")
_DERIVED = re.compile(r"subject|slot|screening|session_\d+")


def all_fields(settings: SubjectSettings) -> list[SubjectField]:
    """The screening fields, then the lab's own, which can also take the place of one."""
    return list({column_key(field.id): field for field in (*SCREENING, *settings.fields)}.values())


def field_problems(settings: SubjectSettings) -> list[Problem]:
    keys = [column_key(field.id) for field in settings.fields]
    return [
        Problem("subjects.fields", f"The name '{field.id}' is taken.", "Rename it.", key="subjects.fields")
        for at, field in enumerate(settings.fields)
        if keys[at] in keys[:at] or _DERIVED.fullmatch(keys[at])
    ]


def decimal_acuity(text: str) -> float | None:
    """Of a Snellen fraction (20/25, 6/7.5, 20/20-1) or a decimal acuity (0.8)."""
    if fraction := re.fullmatch(r"([\d.,]+)\s*/\s*([\d.,]+)\s*([+-]\d)?", text):
        distance, line = parse_number(fraction[1]), parse_number(fraction[2])
        acuity = distance / line if distance and line else None
    else:
        acuity = parse_number(text)
    return acuity if acuity and 0 < acuity <= 3 else None


def tidy_answer(field: SubjectField, typed: str, where: str = "") -> str:
    """The answer as it is stored. Blank is always allowed."""
    text = clean(typed)

    def bad(remedy: str) -> InputError:
        return refusal(where, f"'{field.id}' cannot be '{text[:60]}'.", remedy, field.id)

    if len(text) > MAX_ANSWER_LENGTH:
        raise bad(f"The limit is {MAX_ANSWER_LENGTH:,} characters.")
    if not text:
        return ""
    if field.kind == "yes-no":
        if text.casefold() not in _YES + _NO:
            raise bad("Write yes or no.")
        return "yes" if text.casefold() in _YES else "no"
    if field.kind == "choice":
        options = {clean(option).casefold(): option for option in field.options}
        if text.casefold() not in options:
            raise bad(suggest(text, field.options))
        return options[text.casefold()]
    if field.kind == "number":
        if comma_is_ambiguous(text):
            raise bad("Its comma may mark thousands or decimals. Use a point, or no mark.")
        if (number := parse_number(text)) is None:
            raise bad("Write a number.")
        low, high = _RANGES.get(field.id, (number, number))
        if not low <= number <= high:
            raise bad(f"Write a number from {low} to {high:,}.")
        return f"{number:.15g}"
    if field.id == "acuity":
        if decimal_acuity(text) is None:
            raise bad("Write a Snellen fraction such as 20/20; in a spreadsheet, format the cell as text.")
        return text.replace(",", ".").replace(" ", "")
    return text


def tidy_answers(settings: SubjectSettings, typed: Mapping[str, str], where: str = "") -> dict[str, str]:
    """Answers to fields that the experiment does not name are kept as text."""
    fields = {column_key(field.id): field for field in all_fields(settings)}
    problems: list[Problem] = []
    answers = {}
    for name, text in typed.items():
        field = fields.get(column_key(name)) or SubjectField.model_construct(id=name)
        with collect(problems):
            answers[field.id] = tidy_answer(field, text, where)
    raise_errors(problems)
    return answers


def failures(answers: Mapping[str, str]) -> dict[str, str]:
    """The eye tests that were failed, by field."""
    found = {}
    if (decimal_acuity(answers.get("acuity", "")) or 1) < WORST_ACUITY - 1e-9:
        found["acuity"] = f"acuity {answers['acuity']} is worse than 20/30"
    if (parse_number(answers.get("ishihara_missed", "")) or 0) > MOST_PLATES_MISSED:
        found["ishihara_missed"] = f"{answers['ishihara_missed']} Ishihara plates were missed"
    if (parse_number(answers.get("stereo_arcsec", "")) or 0) > WORST_STEREO_ARCSEC:
        found["stereo_arcsec"] = f"stereo acuity {answers['stereo_arcsec']}″ is above {WORST_STEREO_ARCSEC}″"
    return found


def screening(answers: Mapping[str, str]) -> str:
    """passed, failed, or blank until both acuity and colour vision are recorded."""
    if failures(answers):
        return "failed"
    return "passed" if answers.get("acuity") and answers.get("ishihara_missed") else ""


def unanswered(subject: Subject, settings: SubjectSettings, when: str) -> bool:
    """Whether there is a questionnaire for that moment, of which the subject has filled in nothing."""
    fields = [field for field in settings.fields if field.when == when]
    return bool(fields) and not any(subject.fields.get(field.id) for field in fields)


def concerns(subject: Subject, settings: SubjectSettings) -> list[Problem]:
    """What the experimenter should know before this subject sits down."""
    causes = [f"Screening: {failure}." for failure in failures(subject.fields).values()]
    if subject.fields.get("consent") == "no":
        causes.append("Consent was refused.")
    elif settings.consent and not subject.fields.get("consent"):
        causes.append("Consent is not recorded yet.")
    if unanswered(subject, settings, "before"):
        causes.append("The questionnaire before the test is not filled in.")
    return [Problem("", cause, severity="warning", key="subject") for cause in causes]


def trials_done(subject: Subject) -> int:
    return sum(done for done, _ in subject.sessions.values())


def progress_text(subject: Subject) -> str:
    if not subject.sessions:
        return "not started"
    done, planned = map(sum, zip(*subject.sessions.values(), strict=True))
    whole = [str(number) for number, (some, total) in subject.sessions.items() if some == total]
    sessions = f"; session {', '.join(whole)} done" if whole else ""
    return "finished" if subject.finished else f"{done} of {planned} trials{sessions}"


def next_code(taken: Iterable[str]) -> str:
    """The code after the last one, in its style: S01 gives S02, 009 gives 010."""
    codes = list(taken)
    last = re.fullmatch(r"(.*?)([0-9]+)", codes[-1]) if codes else None
    stem, digits = (last[1], last[2]) if last else ("S", "00")
    following = (f"{stem}{number:0{len(digits)}d}" for number in count(int(digits) + 1))
    return next(code for code in following if code not in codes)


def read_roster(folder: Path) -> list[Subject]:
    if not (path := results_path(folder)).exists():
        return []
    with Record.open(path, simulated=False) as record:
        return list_subjects(record)


def store_subjects(folder: Path, subjects: Edit) -> None:
    """All or none. Fields that are not named stay as they were. It never waits for a session."""
    path, edit = results_path(folder), {subject_code(code): dict(subjects[code]) for code in subjects}
    if not path.exists():
        create(path, simulated=False)
    with Record.open(path, simulated=False) as record:
        for code in edit:
            refuse_erased(record, code)
    posted = post(path, edit)
    with sole_writer(path) as alone:
        if alone:
            try:
                Record.open(path, write=True).close()
            except InputError:
                posted.unlink(missing_ok=True)  # what was refused must not turn up later
                raise


def erase(folder: Path, code: str) -> None:
    if not (path := results_path(folder)).exists():
        raise refusal("subject", f"There is no subject '{code}'.", "Check the code.", "subject")
    with exclusive(path), Record.open(path, write=True, simulated=False) as record:
        erase_subject(record, code)


def read_subject_list(
    path: Path, settings: SubjectSettings, notices: list[Problem], encoding: str | None = None
) -> dict[str, dict[str, str]]:
    """Answers by code. Blank cells are left out, so that importing never wipes an answer."""
    fields = all_fields(settings)
    aliases = {column_key(name): field.id for field in fields for name in (field.text, field.id) if name}
    aliases = dict.fromkeys(_CODE_HEADINGS, "subject") | {"sex": "gender"} | aliases
    table = read_table(
        path, ["subject"], aliases=aliases, encoding=encoding, notices=notices, max_rows=MAX_SUBJECTS
    )
    personal = [name for name in table.columns if column_key(name) in set(_PERSONAL) - aliases.keys()]
    if personal:
        cause = f"Left out {', '.join(personal)}: subjects are known by their code alone."
        notices.append(Problem(str(path), cause, severity="advice"))
    kept = [n for n in table.columns if n not in personal and not _DERIVED.fullmatch(column_key(n))]
    problems: list[Problem] = []
    subjects: dict[str, dict[str, str]] = {}
    lines: dict[str, int] = {}
    for line, cells in table.rows:
        where = table.where(line)
        if column_key(cells["subject"]).rstrip(":") in _SUMMARY_ROWS:
            notices.append(Problem(where, f"Left out the row '{cells['subject']}'.", severity="advice"))
            continue
        if not any(map(str.isalnum, cells["subject"])):
            problems.append(Problem(where, "The row has no subject's code.", "Give it one, or remove it."))
            continue
        try:
            code = subject_code(cells["subject"])
        except InputError as error:
            problems.extend(Problem(where, problem.cause, problem.remedy) for problem in error.problems)
            continue
        if lines.setdefault(code, line) != line:
            problems.append(Problem(where, f"Subject '{code}' repeats line {lines[code]}.", "Keep one row."))
        with collect(problems):
            subjects[code] = tidy_answers(
                settings, {name: cells[name] for name in kept if cells[name]}, where
            )
    if not subjects and not problems:
        problems.append(Problem(str(path), "The list has no subjects.", "Give each a row."))
    raise_errors(problems)
    return subjects


def roster_table(subjects: Sequence[Subject], settings: SubjectSettings) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. Each session says how many of its test trials are done."""
    sessions = sorted({number for subject in subjects for number in subject.sessions})
    named = [field.id for field in all_fields(settings)]
    fields = list(dict.fromkeys([*named, *(name for subject in subjects for name in subject.fields)]))
    rows = [
        [
            subject.code,
            str(subject.slot or ""),
            screening(subject.fields),
            *("{} of {}".format(*subject.sessions[n]) if n in subject.sessions else "" for n in sessions),
            *(subject.fields.get(name, "") for name in fields),
        ]
        for subject in subjects
    ]
    return ["subject", "slot", "screening", *(f"session_{number}" for number in sessions), *fields], rows


def roster_csv(subjects: Sequence[Subject], settings: SubjectSettings) -> str:
    headings, rows = roster_table(subjects, settings)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(guard_formula, cells) for cells in (headings, *rows))
    return text.getvalue()


def write_roster(path: Path, subjects: Sequence[Subject], settings: SubjectSettings) -> None:
    """It replaces an earlier export, but no other file: the stimuli table is a CSV too."""
    if path.suffix.casefold() != ".csv":
        raise refusal(path, "Subjects are written as CSV.", "Give a name that ends in .csv.")
    if path.exists() and not read_bytes(path).startswith(b"subject,slot,"):
        raise refusal(path, "This file holds something else.", "Give a new file's name.")
    write_atomically(path, roster_csv(subjects, settings))

"""What subjects are asked: screening with its pass marks, and the lab's own fields."""

import re
from collections.abc import Mapping

from labapp.common.problems import InputError, Problem, collect, raise_errors, refusal, suggest
from labapp.common.tables import column_key
from labapp.common.text import clean, comma_is_ambiguous, parse_number
from labapp.design.sections import SubjectField, SubjectSettings
from labapp.store.subjects import Subject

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
DERIVED = re.compile(r"subject|slot|screening|session_\d+")  # columns of a list that are no one's answers


def all_fields(settings: SubjectSettings) -> list[SubjectField]:
    """The screening fields, then the lab's own, which can also take the place of one."""
    return list({column_key(field.id): field for field in (*SCREENING, *settings.fields)}.values())


def field_problems(settings: SubjectSettings) -> list[Problem]:
    keys = [column_key(field.id) for field in settings.fields]
    return [
        Problem("subjects.fields", f"The name '{field.id}' is taken.", "Rename it.", key="subjects.fields")
        for at, field in enumerate(settings.fields)
        if keys[at] in keys[:at] or DERIVED.fullmatch(keys[at])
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

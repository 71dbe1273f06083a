"""The methods paragraph, as far as the record tells it. What was not recorded is left out."""

from collections import Counter
from collections.abc import Iterator
from statistics import median
from typing import Any

from labapp.common.text import counted, parse_number, some_of
from labapp.design.scales import Question
from labapp.display import geometry
from labapp.display.profile import DisplayProfile
from labapp.store.runs import Run
from labapp.store.subjects import Subject

_SIGNALS = {
    "sdr": "SDR",
    "pq": "PQ",
    "hlg": "HLG",
    "scrgb": "scRGB",
    "sim2-hdr": "SIM2 HDR",
    "sim2-dvi-plus": "SIM2 DVI Plus",
}
_PRIMARIES = {"bt709": "BT.709", "bt2020": "BT.2020", "p3": "P3"}
_WHEN = {
    "after": "after the stimuli",
    "during": "during or after the last stimulus",
    "hold": "with the stimulus shown",
}


def describe(runs: list[Run], subjects: list[Subject], simulated: bool) -> str:
    """`runs` are oldest first; `subjects` are those who voted."""
    setup = runs[-1].setup
    sentences = [
        *["These votes come from simulated observers, not from people."] * simulated,
        *_display(runs),
        *_viewing(runs[-1]),
        *_method(setup),
        *_timing(setup),
        *_subjects(subjects),
        f"The experiment was run with labapp {some_of(sorted({run.details['version'] for run in runs}))}.",
    ]
    return " ".join(sentences)


def facts(runs: list[Run]) -> dict[str, str]:
    setup = runs[-1].setup
    days = sorted({run.started[:10] for run in runs})
    found = {
        "Method": setup["protocol"]["title"],
        "Display": some_of(dict.fromkeys(run.setup["display"]["name"] for run in runs)),
        "Dates": days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}",
        "Graphics": some_of(dict.fromkeys(filter(None, (_window(run).get("driver") for run in runs)))),
        "System": some_of(dict.fromkeys(run.details["system"] for run in runs)),
    }
    return {label: text for label, text in found.items() if text}


def _window(run: Run) -> dict[str, Any]:
    return run.details.get("window") or {}


def _display(runs: list[Run]) -> Iterator[str]:
    yield f"Stimuli were shown on {some_of(dict.fromkeys(_profile(run.setup['display']) for run in runs))}."
    if previews := sum(bool(run.setup["display"].get("tone_map")) for run in runs):
        yield f"In {counted(previews, 'run')} the light was tone-mapped for preview."
    window = _window(runs[-1])
    if "size" in window:
        clock = "timed by a software clock" if window.get("software_clock") else "refreshed"
        yield "The picture area was {}×{} pixels, {} at {:g} Hz.".format(
            *window["size"], clock, round(window["refresh_hz"], 2)
        )
    ages = [age for run in runs if (age := run.details.get("calibration_age_days")) is not None]
    if not ages:
        yield "No calibration of the display is on record."
        return
    instrument = (runs[-1].setup["display"].get("calibration") or {}).get("instrument")
    yield (
        f"The display was calibrated{f' with {instrument}' if instrument else ''} at most "
        f"{counted(int(max(ages)) + 1, 'day')} before each run"
        + f", except {counted(len(runs) - len(ages), 'run')} with no calibration" * (len(ages) < len(runs))
        + "."
    )


def _profile(display: dict[str, Any]) -> str:
    primaries = _PRIMARIES.get(str(display["primaries"]), "custom")
    details = [
        *([f"{display['diagonal_inches']:g} inches"] if display.get("diagonal_inches") else []),
        f"{display['bits']}-bit {_SIGNALS.get(display['signal'], display['signal'])} signal",
        f"{primaries} primaries",
        f"{display['black']:g} to {display['peak']:,g} cd/m²",
        *([f"{display['stereo']} stereo"] if display["stereo"] != "none" else []),
    ]
    return f"the display “{display['name']}” ({', '.join(details)})"


def _viewing(run: Run) -> Iterator[str]:
    screen, display = run.setup["screen"], run.setup["display"]
    if distance_m := screen.get("distance_m") or display.get("viewing_distance_m"):
        density = geometry.pixels_per_degree(DisplayProfile.model_validate(display), distance_m)
        angular = f" ({density:.0f} pixels per degree)" if density else ""
        yield f"The viewing distance was {distance_m:g} m{angular}."
    else:
        yield "The viewing distance was not recorded."
    lux = screen["ambient_lux"] if screen.get("ambient_lux") is not None else display.get("ambient_lux")
    ambient = f", and the ambient light {lux:g} lx" if lux else ""
    yield f"The surround and grey field were {screen['background']:g} cd/m²{ambient}."


def _method(setup: dict[str, Any]) -> Iterator[str]:
    protocol = setup["protocol"]
    tests = [row for row in setup["stimuli"] if not row["training"]]
    standard = f" ({protocol['standard']})" if protocol.get("standard") else ""
    stimuli = counted(len(tests), "stimulus", "stimuli")
    layout = ", side by side" * (setup["screen"]["layout"] == "side-by-side")
    yield (
        f"The method was “{protocol['title']}”{standard}{layout}, with {stimuli} "
        f"from {counted(len({row['source'] for row in tests}), 'source')}."
    )
    for question in map(Question.model_validate, setup["questions"]):
        scale = question.resolve()
        if scale.kind == "choice":
            how = "as a choice, with “same” allowed" if scale.ties else "as a forced choice"
        else:
            words = scale.ends or [label for label in reversed(scale.labels) if label]
            kind = "continuous" if scale.kind == "continuous" else f"{len(scale.grades)}-grade"
            how = f"on a {kind} scale from {scale.bottom:g} to {scale.top:g}"
            how += f" ({words[0]} to {words[-1]})" if words else ""
        yield f"Subjects answered “{question.text or question.id}” {how}."


def _timing(setup: dict[str, Any]) -> Iterator[str]:
    timing, plan = setup["timing"], setup["plan"]
    if setup["protocol"]["task_kind"] == "timeline" and "stimulus" in timing:
        given = "stimulus" in setup["experiment"].get("timing", {})
        length = f"{timing['stimulus']:g} s"
        shown = (
            f"Each stimulus was shown for {length}"
            if given
            else f"Stills were shown for {length} and videos to their end"
        )
        if setup["voting"]["when"] == "hold":
            timeline = setup["meaning"]["timeline"]
            rounds = max(timeline["rounds"], timeline["still_rounds"] or 1)
            once = rounds * sum(bool(phase["show"]) for phase in timeline["phases"]) == 1
            shown = "Stimuli stayed until the vote" if once else f"{shown} (a trial's last until the vote)"
        yield shown + (f", after a grey field of {timing['grey']:g} s." if timing.get("grey") else ".")
    limit = f"within {timing['vote']:g} s" if timing.get("vote") else "with no time limit"
    if setup["questions"]:
        yield f"Votes were given {_WHEN.get(setup['voting']['when'], 'in each trial')}, {limit}."
    training = sum(row["training"] for row in setup["stimuli"])
    opening = [f"training on {counted(training, 'stimulus', 'stimuli')}"] * bool(training)
    opening += [f"up to {counted(plan['dummies'], 'dummy trial')}"] * bool(plan["dummies"])
    yield (
        "The order was randomised for each subject or group"
        + f", with {plan['repetitions']} repetitions of each trial" * (plan["repetitions"] > 1)
        + f"; the test began with {some_of(opening)}, whose votes were discarded" * bool(opening)
        + "."
    )


def _subjects(subjects: list[Subject]) -> Iterator[str]:
    def values(key: str) -> list[str]:
        return [text for subject in subjects if (text := subject.fields.get(key, "").strip())]

    genders = Counter(text.casefold() for text in values("gender"))
    details = [f"{count} {gender}" for gender, count in genders.most_common()]
    if ages := [age for age in map(parse_number, values("age")) if age is not None]:
        details.append(f"aged {min(ages):g} to {max(ages):g}, median {median(ages):g}")
    sessions = max((len(subject.sessions) for subject in subjects), default=1)
    yield (
        f"The panel had {counted(len(subjects), 'subject')}{f' ({some_of(details)})' if details else ''}"
        + f", in up to {sessions} sessions each" * (sessions > 1)
        + "."
    )
    checks = {"acuity": "visual acuity", "ishihara_missed": "colour vision", "stereo_arcsec": "stereo vision"}
    done = {name: len(values(key)) for key, name in checks.items()}
    if tested := [f"{name} for {count}" for name, count in done.items() if count]:
        yield f"The record holds tests of {some_of(tested)} of them."

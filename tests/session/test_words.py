import ast
import re
import tomllib

import pytest

from labapp.common.resources import data_dir
from labapp.session.words import languages, translate

ROOT = data_dir("protocols").parent
FILES = sorted((ROOT / "assets/app/words").glob("*.toml"))
READ_BY_SUBJECTS = {"instructions", "text", "labels", "words", "caption", "again"}


def in_source():
    layers = [ROOT / "labapp" / layer for layer in ("session", "stage", "remote")]
    for path in (path for layer in layers for path in layer.rglob("*.py")):
        if "say(" not in (source := path.read_text(encoding="utf-8")):
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and re.search(r"\b_?say$", ast.unparse(node.func)) and node.args:
                said = node.args[0]
                assert not isinstance(said, ast.JoinedStr), f"{path}:{said.lineno}: fill it in after say()"
                choices = [said.body, said.orelse] if isinstance(said, ast.IfExp) else [said]
                yield from (choice.value for choice in choices if isinstance(choice, ast.Constant))


def in_protocol(data, key=""):
    if isinstance(data, dict):
        for name, value in data.items():
            yield from in_protocol(value, name)
    elif isinstance(data, list):
        for value in data:
            yield from in_protocol(value, key)
    elif isinstance(data, str) and key in READ_BY_SUBJECTS:
        yield data


def english():
    protocols = [tomllib.loads(path.read_text("utf-8")) for path in (ROOT / "protocols").rglob("*.toml")]
    # A picture's letter, such as "A*", is the same in every language.
    return {text for text in [*in_source(), *in_protocol(protocols)] if re.search("[a-z]", text)}


@pytest.fixture(scope="module")
def wanted():
    found = english()
    assert {"Confirm", "Excellent"} <= found
    return found


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_all_that_a_subject_reads_is_translated_and_nothing_else(path, wanted):
    text = path.read_text(encoding="utf-8")
    words = tomllib.loads(text)["words"]
    assert text.startswith("# Machine-made")
    assert not wanted - set(words), "These have no translation."
    assert not set(words) - wanted, "These are no longer said."
    for original, translated in words.items():
        assert translated.strip()
        assert sorted(re.findall(r"{.*?}|[{}]", translated)) == sorted(re.findall(r"{.*?}|[{}]", original))


@pytest.mark.parametrize("language", [path.stem for path in FILES])
def test_the_grades_of_a_scale_stay_distinct(language):
    scales = tomllib.loads((ROOT / "protocols/parts/scales.toml").read_text(encoding="utf-8"))
    for labels in (scale.get("labels", []) for scale in scales.values()):
        assert len({translate(label, language) for label in labels}) == len(set(labels))


def test_languages_are_found_however_typed_and_other_text_is_left_alone():
    assert {translate("Good", code) for code in ("de", "DE", "de-AT", " de_CH ")} == {"Gut"}
    assert {translate("Good", code) for code in ("en", "he", "", "../fr")} == {"Good"}
    assert translate("How {vivid} is it?", "de") == "How {vivid} is it?"
    assert languages().items() >= {"en": "English", "fr": "Français", "ja": "日本語"}.items()

"""Text, numbers and paths as people type and save them."""

import codecs
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from labapp.common.problems import Problem, refusal

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gbk", "gb18030"]
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([ .,'’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060")) | dict.fromkeys(map(ord, "\xa0\u202f"), " ")


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise refusal(path, "This is a folder, not a file.", "Name the file itself.")
        if (size := path.stat().st_size) > max_bytes:
            raise refusal(
                path,
                f"The file holds {size / 2**20:,.1f} MB; the limit is {max_bytes / 2**20:,.0f} MB.",
                "Check that it is the right file.",
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise refusal(path, "The file does not exist.", "Check its name and folder.") from None
    except OSError as error:
        raise refusal(
            path, f"The file cannot be read ({error.strerror}).", "Check its permissions."
        ) from None


def read_text(
    path: Path,
    encoding: str | None = None,
    notices: list[Problem] | None = None,
    max_bytes: int = MAX_TEXT_BYTES,
    code_page: str | None = None,
) -> str:
    """A file's text with LF line ends. Anything but Unicode is in `code_page`, or else gets a notice."""
    data = read_bytes(path, max_bytes)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unicode_encoding(data) or code_page
    if chosen is None:
        chosen = _legacy_encoding(data, path)
        if notices is not None:
            remedy = "If names look wrong, save it as UTF-8, or set `encoding`."
            cause = f"The file is not Unicode, and was read as {chosen}."
            notices.append(Problem(str(path), cause, remedy, "warning", "encoding"))
    try:
        text = data.decode(chosen)
    except LookupError:
        raise refusal(
            path, f"'{chosen}' is not an encoding.", "Use a name such as utf-8 or cp1250.", "encoding"
        ) from None
    except UnicodeError:
        raise refusal(path, f"The file is not valid {chosen}.", "Save it as UTF-8.", "encoding") from None
    if "\0" in text:
        raise refusal(path, "This is not a text file.", "Check that it is the right file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    head = data[:400]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: mostly ASCII, so every other byte is 0
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _legacy_encoding(data: bytes, path: Path) -> str:
    _refuse_damaged_utf8(data, path)
    # Detectors misread short Western files, so Windows-1252 goes first unless it gives runs of
    # accented signs, which is what Cyrillic, Greek and East Asian text look like in it.
    try:
        if not re.search(r"[^\x00-\x7f]{3}", data.decode("cp1252")):
            return "cp1252"
    except UnicodeDecodeError:
        pass
    from charset_normalizer import from_bytes

    # Plain lines only dilute the evidence, and rare encodings win by chance on a few words.
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    sample = sample[: sample.find(b"\n", 2**20) + 1 or None]
    guess = from_bytes(sample, cp_isolation=_WINDOWS_CODE_PAGES).best() or from_bytes(sample).best()
    if guess is None:
        raise refusal(path, "The text's encoding cannot be told.", "Save it as UTF-8, or set `encoding`.")
    return guess.encoding


def _refuse_damaged_utf8(data: bytes, path: Path) -> None:
    """Reading it in a code page would garble every accent but the stray one."""
    text = data[: 2**20].decode("utf-8", "replace")
    strays = text.count("\ufffd")
    # Legacy text forms valid UTF-8 only by chance, and far less often than it fails to.
    if len(re.findall(r"[^\x00-\x7f]", text)) - strays >= max(2, 2 * strays):
        line = data.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
        cause = "The file is UTF-8, but this line holds a character in another encoding."
        raise refusal(f"{path}, line {line}", cause, "Type it again, or set `encoding`.", "encoding")


def clean(text: str) -> str:
    """A name without stray spaces or invisible marks, its accents composed (macOS splits them)."""
    return (
        text.strip() if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE).strip()
    )


def keyword(text: str) -> str:
    """One of labapp's own words, in any letter case or width."""
    return unicodedata.normalize("NFKC", clean(text)).casefold()


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some_of(names: Iterable[object], most: int = 6, last: str = " and ") -> str:
    """A list short enough for a sentence."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return last.join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def parse_number(text: str) -> float | None:
    """A finite number written with a decimal point or comma, or None.

    Marks between thousands are understood where they can be nothing else: 1,500.5 and 1 500, not 1,500.
    """
    text = unicodedata.normalize("NFKC", clean(text)).replace("−", "-")
    if _THOUSANDS.fullmatch(text) and not _NUMBER.fullmatch(text):
        text = text.replace(re.findall(r"[ .,'’]", text)[0], "")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def comma_is_ambiguous(text: str) -> bool:
    """True of 1,500, which is fifteen hundred in some countries and one and a half in others."""
    return bool(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", clean(text)))


def resolve_path(base: Path, typed: str) -> Path:
    """A path as typed on any system: either slash, either form of accents, any letter case."""
    path = base / Path(typed.strip().strip('"').replace("\\", "/"))
    if os.path.lexists(path):
        return path
    found = Path(path.anchor)
    for part in path.relative_to(path.anchor).parts:
        found = found / part if os.path.lexists(found / part) else _only_match(found, part)
    return found


def portable_path(path: Path, base: Path) -> str:
    """How a file in the folder `base` should name `path`: relatively, unless it is on another drive."""
    try:
        # The real folders, since `..` leads out of what a link points to.
        return Path(os.path.relpath(path.parent.resolve() / path.name, base.resolve())).as_posix()
    except ValueError:
        return path.absolute().as_posix()


def _only_match(folder: Path, name: str) -> Path:
    wanted = clean(name).casefold()
    try:
        matches = [entry for entry in folder.iterdir() if clean(entry.name).casefold() == wanted]
    except (OSError, ValueError):
        matches = []
    return matches[0] if len(matches) == 1 else folder / name


def write_atomically(path: Path, content: str | bytes | Iterable[bytes]) -> None:
    """Replace a file so that a crash or a full disk leaves the old one whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    data = content.encode() if isinstance(content, str) else content
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes | bytearray) else data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        remedy = (
            "Check the folder, its permissions and the free space, and that no program has the file open."
        )
        raise refusal(path, f"The file cannot be written ({error.strerror}).", remedy) from None
    finally:
        with suppress(OSError):
            draft.unlink()

"""Choosing, importing and adjusting the display's profile."""

import json
import re
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QInputDialog, QWidget

from labapp.common.problems import InputError
from labapp.common.settings import MAX_SETTINGS_BYTES
from labapp.common.text import portable_path, read_text
from labapp.display.profile import DisplayProfile, builtin_profiles, load_profile
from labapp.display.save import save_profile
from labapp.shell.designer.editors import ChoiceEditor, editor_for
from labapp.shell.display.child import Child
from labapp.shell.display.profile_picture import ProfilePicture, profile_in_words
from labapp.shell.document.document import Document
from labapp.shell.document.files import unused
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.fields import finish_typing
from labapp.shell.widgets.layout import Card, add_field, button, column, form, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker

_KINDS = "Profiles, readings, LUTs and ColorVideoVDP displays (*.toml *.ti3 *.cube *.json)"
_ADJUSTABLE = {
    "name": "Name",
    "peak": "Peak (cd/m²)",
    "black": "Black (cd/m²)",
    "bits": "Bits a channel",
    "range": "Range of codes",
    "resolution": "Width, height (pixels)",
    "diagonal_inches": "Diagonal (inches)",
    "refresh_hz": "Refresh (Hz)",
    "stereo": "3D packing",
    "swap_eyes": "Swap the eyes",
}


def profile_path(folder: Path, name: str) -> Path:
    """A free name beside the experiment. No profile is ever overwritten: votes may rest on it."""
    stem = re.sub(r"[^\w-]+", "-", name.casefold()).strip("-")[:60] or "display"
    return unused(folder / f"{stem}.toml")


def _builtin_titles() -> dict[str, str]:
    profiles = {name: load_profile(name) for name in builtin_profiles()}
    names = sorted(profiles, key=lambda name: (profiles[name].views > 1, name))
    return {name: f"{profiles[name].name}  ({name})" for name in names}


def _display_keys(path: Path) -> list[str]:
    try:
        found = json.loads(read_text(path, max_bytes=MAX_SETTINGS_BYTES))
    except (ValueError, RecursionError):
        return []  # the import will say what is wrong
    return list(found) if isinstance(found, dict) else []


class AdjustDialog(QDialog):
    """A copy of the profile with the figures of this very display."""

    def __init__(self, parent: QWidget, document: Document, profile: DisplayProfile) -> None:
        super().__init__(parent)
        self.setWindowTitle("Adjust a copy of the profile")
        self._document, self._profile = document, profile
        self._changes: dict[str, Any] = {"name": "My display"}
        self.editors, fields = {}, form()
        for key, title in _ADJUSTABLE.items():
            editor = self.editors[key] = editor_for(
                DisplayProfile.model_fields[key].annotation, {}, "not given"
            )
            editor.show_value(self._changes.get(key, getattr(profile, key)))
            editor.edited.connect(lambda value, key=key: self._changes.update({key: value}))
            add_field(fields, title, editor)
        self.problems, self.worker = ProblemList(), Worker(self)
        self.save = button("Save and use", self._save, "primary")
        cancel = button("Cancel", self.reject)
        for each in (self.save, cancel):
            each.setAutoDefault(False)  # Enter ends a field, as on the pages
        note = Label("The copy is saved beside the experiment, as a text file.", "muted", wrap=True)
        layout = column(note, fields, self.problems, row(None, cancel, self.save), spacing=12)
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.setMinimumWidth(440)

    def _save(self) -> None:
        finish_typing(self)
        changes, folder, base = dict(self._changes), self._document.folder, self._profile
        if isinstance(size := changes.get("resolution"), list) and len(size) == 1:
            changes["resolution"] = size[0]  # typed as 1920x1080

        def write(progress: object) -> Path:
            profile = base.changed("The profile", **changes)
            save_profile(profile, path := profile_path(folder, profile.name))
            return path

        def written(path: Path) -> None:
            self._document.set("display", path.name)
            self.accept()

        self.worker.start(write, written, lambda error: self.problems.show_problems(error.problems))


class ProfileCard(Card):
    def __init__(self, document: Document) -> None:
        super().__init__("Profile")
        self.document = document
        self._titles: dict[str, str] = {}
        self._own: dict[str, str] = {}
        self._imported = Path()
        self.choice, self.picture = ChoiceEditor({}), ProfilePicture()
        self.choice.control.setAccessibleName("Display profile")
        self.choice.box.setMaxVisibleItems(24)
        self.choice.edited.connect(lambda name: document.set("display", name))
        self.description, self.facts = Label(wrap=True), Label(role="muted", wrap=True)
        self.problems, self.news = ProblemList(3), Label(role="muted", wrap=True)
        self.adjust = button("Adjust…", self._adjust, hint="Your display's own peak, size and so on")
        self.importer = Child(self, document.folder)
        self.importer.ended.connect(self._take_import)
        self._worker = Worker(self, queue=True)
        self._worker.failed.connect(self._refuse)
        self._worker.start(lambda _: _builtin_titles(), self._take_titles)
        self.body.addLayout(row((self.choice, 1), self.adjust, button("Import…", self._pick, hint=_KINDS)))
        for widget in (self.description, self.picture, self.facts, self.news, self.problems):
            self.body.addWidget(widget)
        self.news.hide()

    def _take_titles(self, titles: dict[str, str]) -> None:
        self._titles = titles
        self.refresh()

    def refresh(self) -> None:
        document = self.document
        name = str(document.get("display", ""))
        profile = document.experiment.display if document.experiment else None
        name = name.strip().casefold() if name.strip().casefold() in builtin_profiles() else name
        if name not in builtin_profiles():
            self._own[name] = f"{profile.name}  ({name})" if profile and not document.loading else name
        self.choice.set_options(self._own | (self._titles or {name: name}))
        self.choice.show_value(name)
        self.picture.show_profile(profile)
        self.description.setText(profile.description if profile else "")
        self.description.setVisible(bool(self.description.text()))
        self.facts.setText(profile_in_words(profile) if profile else "")
        self.adjust.setEnabled(profile is not None)

    def _adjust(self) -> None:
        if experiment := self.document.experiment:
            AdjustDialog(self, self.document, experiment.display).open()

    def _pick(self) -> None:
        if path := dialogs.pick_file(self, "Import a profile", self.document.folder, _KINDS):
            self.import_file(path)

    def import_file(self, path: Path) -> None:
        """Readings and LUTs are taken to be for the signal of the profile that is chosen now."""
        kind, folder = path.suffix.casefold(), self.document.folder
        if kind == ".toml":
            name = portable_path(path, folder)
            self._worker.start(
                lambda _: load_profile(name, folder), lambda _: self.document.set("display", name)
            )
        elif kind == ".json":
            self._worker.start(lambda _: _display_keys(path), lambda keys: self._import_one_of(path, keys))
        else:
            self._import(path, path.stem, display=self.document.get("display"))

    def _import_one_of(self, path: Path, keys: list[str]) -> None:
        key, agreed = keys[0] if keys else "", True
        if keys[1:]:
            key, agreed = QInputDialog.getItem(
                self, "Import a profile", "Which display?", keys, editable=False
            )
        if agreed:
            self._import(path, key or path.stem, key=key or None)

    def _import(self, path: Path, name: str, **options: object) -> None:
        self._imported = profile_path(self.document.folder, name)
        self.importer.start("profile", "import", path.absolute(), output=self._imported, **options)

    def _take_import(self, status: int, said: str) -> None:
        if status:
            dialogs.tell(self, "The file cannot be imported", said)
            return
        self.news.setText(f"Imported as {self._imported.name}.\n{said}".strip())
        self.news.show()
        self.document.set("display", self._imported.name)

    def _refuse(self, error: InputError) -> None:
        dialogs.refuse(self, "The file cannot be imported", error)

"""Opens one of the designer's pages on an experiment, and works its fields as a user would."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QLabel

from labapp.shell.document.document import Document
from labapp.shell.document.files import save_contents

PATIENCE_MS = 120_000


def wait(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


def save(document):
    """At once, with none of the window's questions."""
    contents = document.contents
    document.take_saved(contents, save_contents(document.path, contents, document.on_disk))


def open_page(qtbot, kind, path):
    document = Document(path)
    page = kind(document)
    document.setParent(page)
    # The function holds the page, which qtbot itself would let go of.
    qtbot.addWidget(page, before_close_func=lambda _: page.document.close())
    page.save_wanted.connect(lambda then: (save(document), then()))
    page.resize(1170, 690)
    page.show()
    wait(qtbot, lambda: not document.loading)
    return page


def checked(qtbot, page):
    wait(qtbot, lambda: not page.document.checking)


def loaded(qtbot, page):
    wait(qtbot, lambda: not page.document.loading)
    return page.document.experiment


def type_into(qtbot, line, text):
    line.selectAll()
    qtbot.keyClick(line, Qt.Key.Key_Backspace)
    qtbot.keyClicks(line, text)
    qtbot.keyClick(line, Qt.Key.Key_Return)


def choose(box, text):
    index = next(n for n in range(box.count()) if text in box.itemText(n))
    box.setCurrentIndex(index)
    box.activated.emit(index)


def press(parent, text):
    (found,) = [b for b in parent.findChildren(QAbstractButton) if b.text() == text and b.isVisible()]
    assert found.isEnabled()
    found.click()


def words(parent):
    """All that its labels say. Each must be plain text."""
    labels = [label for label in parent.findChildren(QLabel) if label.isVisibleTo(parent)]
    assert {label.textFormat() for label in labels} <= {Qt.TextFormat.PlainText}
    return "\n".join(label.text() for label in labels)

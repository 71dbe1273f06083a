"""Colours and style. Light or dark follows the system, unless the user has chosen."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Colours:
    dark: bool
    window: str
    card: str
    field: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    tint: str  # a selected or hovered surface
    ok: str
    warning: str
    error: str

    @property
    def advice(self) -> str:
        return self.accent


LIGHT = Colours(
    False, "#f3f4f6", "#ffffff", "#ffffff", "#d5d9df", "#1b1f24", "#5b6470",
    "#1a62c9", "#ffffff", "#e2ecfb", "#1a7a43", "#946200", "#bf2a2a",
)  # fmt: skip
DARK = Colours(
    True, "#17191d", "#212429", "#2a2e35", "#3a3f48", "#e4e7eb", "#9aa3af",
    "#6aa5f8", "#0c1626", "#26364e", "#5cc88a", "#e3b04b", "#f28585",
)  # fmt: skip

_STYLE = """
QLabel[role="title"] {{ font-size: {title}pt; font-weight: 600; }}
QLabel[role="heading"] {{ font-size: {heading}pt; font-weight: 600; }}
QLabel#qt_msgbox_label {{ font-size: {heading}pt; font-weight: 600; min-width: 26em; }}
QLabel[role="figure"] {{ font-size: {title}pt; font-weight: 500; }}
QLabel[role="muted"] {{ color: {c.muted}; }}
QLabel[role="ok"] {{ color: {c.ok}; }}
QLabel[role="advice"] {{ color: {c.muted}; }}
QLabel[role="warning"] {{ color: {c.warning}; }}
QLabel[role="error"] {{ color: {c.error}; }}
QFrame[role="card"] {{ background: {c.card}; border: 1px solid {c.line}; border-radius: 8px; }}
QFrame[role="banner"] {{ background: {c.tint}; border-radius: 6px; }}
QFrame[role="alert"] {{ background: {alert}; border-radius: 6px; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked {{ background: {c.field};
    border: 1px solid {faint}; border-radius: 2px; width: 12px; height: 12px; }}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QCheckBox::indicator:unchecked:focus {{ border-color: {c.accent}; }}
QFrame[role="bar"] {{ background: {c.card}; border-right: 1px solid {c.line}; }}
QPushButton {{ background: {c.field}; border: 1px solid {c.line}; border-radius: 6px; padding: 5px 14px; }}
QPushButton:hover, QPushButton:checked {{ background: {c.tint}; }}
QPushButton:pressed {{ background: {c.line}; }}
QPushButton:focus, QPushButton:checked {{ border-color: {c.accent}; outline: none; }}
QPushButton[role="primary"] {{ background: {c.accent}; border-color: {c.accent}; color: {c.on_accent};
    font-weight: 600; }}
QPushButton[role="primary"]:focus, QPushButton[role="primary"]:hover {{ border-color: {c.text}; }}
QPushButton[role="link"] {{ background: transparent; border-color: transparent; color: {c.accent};
    padding: 4px 6px; }}
QPushButton[role="link"]:hover {{ background: {c.tint}; }}
QPushButton[role="link"]:focus {{ border-color: {c.accent}; }}
QPushButton:disabled {{ background: {c.window}; border-color: {c.line}; color: {faint}; }}
QPushButton[role="link"]:disabled {{ background: transparent; border-color: transparent; }}
QPushButton::menu-indicator {{ subcontrol-position: right center; right: 4px; }}
QProgressBar {{ background: {c.line}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {c.accent}; border-radius: 3px; }}
QTableView, QListView, QTreeView {{ border: 1px solid {c.line}; gridline-color: {c.line}; }}
QTableView:focus, QListView:focus, QTreeView:focus {{ border-color: {c.accent}; }}
QListView[role="menu"] {{ background: transparent; border: none; outline: none; }}
QListView[role="menu"]::item {{ padding: 3px 8px; border: 1px solid transparent; border-radius: 5px; }}
QListView[role="menu"]::item:selected {{ background: {c.tint}; color: {c.text}; }}
QListView[role="menu"]::item:focus {{ border-color: {c.accent}; }}
QHeaderView {{ background: {c.card}; }}
QHeaderView::section {{ background: {c.card}; color: {c.muted}; border: none;
    border-bottom: 1px solid {c.line}; padding: 4px 6px; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {c.line}; padding-top: 10px; }}
QTabBar::tab {{ background: transparent; color: {c.muted}; padding: 6px 14px;
    border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {c.text}; border-bottom-color: {c.accent}; }}
QTabBar::tab:selected:focus {{ background: {c.tint}; }}
QTableView {{ selection-background-color: {c.tint}; selection-color: {c.text}; }}
QTableCornerButton::section {{ background: {c.card}; border: none; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 12px; }}
QScrollBar:horizontal {{ height: 12px; }}
QScrollBar::handle {{ background: {c.line}; border-radius: 4px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 28px; }}
QScrollBar::handle:horizontal {{ min-width: 28px; }}
QScrollBar::handle:hover {{ background: {faint}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QAbstractScrollArea::corner {{ background: transparent; border: none; }}
QFrame[role="toast"] {{ background: {c.tint}; border: 1px solid {c.accent}; border-radius: 6px; }}
QSplitter::handle {{ background: transparent; }}
QToolTip {{ background: {c.card}; color: {c.text}; border: 1px solid {c.line}; padding: 4px; }}
"""


class _Theme(QObject):
    changed = Signal()
    colours = LIGHT


THEME = _Theme()


def colours() -> Colours:
    """Ask at each paint: the theme can change while the window is open."""
    return THEME.colours


def apply_theme(app: QApplication, choice: str = "system") -> None:
    """`choice` is system, light or dark."""
    schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    hints = app.styleHints()
    hints.setColorScheme(schemes.get(choice, Qt.ColorScheme.Unknown))  # title bars and native dialogs
    c = THEME.colours = DARK if schemes.get(choice, hints.colorScheme()) == Qt.ColorScheme.Dark else LIGHT
    faint = "#7d8694" if c.dark else "#8a939f"
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(_palette(c, faint))
    size = max(app.font().pointSizeF(), 9)
    sizes = {"title": round(size * 1.7), "heading": round(size * 1.15)}
    app.setStyleSheet(_STYLE.format(c=c, faint=faint, alert="#3a3020" if c.dark else "#fdf2d6", **sizes))
    THEME.changed.emit()


def _palette(c: Colours, faint: str) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.field), QColor(c.window))
    for colour, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (c.field, (role.Base, role.Button)),
        (c.card, (role.ToolTipBase,)),
        (c.window, (role.Window,)),
        (c.card if c.dark else c.window, (role.AlternateBase,)),
        (c.accent, (role.Highlight, role.Accent, role.Link)),
        (c.on_accent, (role.HighlightedText,)),
        (c.line, (role.Mid,)),
        (faint, (role.PlaceholderText,)),
    ):
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor(faint))
    return palette

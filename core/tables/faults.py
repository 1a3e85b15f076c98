"""How a file is refused: with all its faults, or with the one choice that would settle it."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from core.errors import Refused
from core.tables.options import CHOICES

MAX_FAULTS = 200


class BadCell(ValueError):
    """Why one value cannot be read, without its place."""


class Ambiguous(Refused):
    """The file can be read in more than one way. Setting `option` to the value of one of `choices` settles it.

    `choices` are (value, label) pairs. Without any, the answer is free text, such as an EAN.
    """

    def __init__(self, question: str, option: str, choices: Iterable[str] | None = None) -> None:
        labels = CHOICES.get(option, {})
        self.question, self.option = question, option
        self.choices = [(value, str(labels.get(value, value))) for value in (labels if choices is None else choices)]
        flag = "--" + option.replace("_", "-")
        listed = "; ".join(value if value == label else f"{value} ({label})" for value, label in self.choices)
        advice = _("Choose with %(flag)s: %(choices)s.") if self.choices else _("Give it with %(flag)s.")
        super().__init__(f"{question} {advice % {'flag': flag, 'choices': listed}}")


def shown(cell: str) -> str:
    """A value as a message quotes it: on one line, and not too long."""
    text = "".join(character if character.isprintable() else " " for character in cell[:61])
    return text if len(text) <= 60 else text[:60] + "…"


class Faults:
    """Collects what is wrong with a file, so that it can all be mended in one go."""

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self._found: list[tuple[int, str]] = []

    def __len__(self) -> int:
        return len(self._found)

    def place(self, cause: str, *, row: int = 0, column: str = "") -> str:
        parts = [self.file_name]
        if row:
            parts.append(_("row %(row)s") % {"row": row})
        if column:
            parts.append(_("column “%(column)s”") % {"column": shown(column)})
        return f"{', '.join(parts)}: {cause}"

    def add(self, cause: str, *, row: int = 0, column: str = "") -> None:
        self._found.append((row, self.place(cause, row=row, column=column)))
        if len(self._found) >= MAX_FAULTS:
            raise Refused(*self._reasons(), _("Reading stopped after %(count)s faults.") % {"count": MAX_FAULTS})

    def check(self) -> None:
        if self._found:
            raise Refused(*self._reasons())

    def _reasons(self) -> list[str]:
        return [reason for _row, reason in sorted(self._found, key=lambda fault: fault[0])]

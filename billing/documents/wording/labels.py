"""What a line is called."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from billing.documents.text import one_line
from billing.models import Component, InvoiceLine
from billing.rating.lines import INVOICED_ELSEWHERE

ADVANCES = (Component.ADVANCE, Component.TAX_ADVANCE)
DETAILS = {
    "normal": pgettext_lazy("line detail", "normal"),
    "off_peak": pgettext_lazy("line detail", "off-peak"),
    "single": pgettext_lazy("line detail", "single tariff"),
    "gas": pgettext_lazy("line detail", "gas"),
    "electricity": pgettext_lazy("line detail", "electricity"),
    "own": pgettext_lazy("line detail", "used for your offtake"),
    "surplus": pgettext_lazy("line detail", "surplus sold"),
}


def line_label(line: InvoiceLine) -> str:
    facts, name = facts_of(line), str(Component(line.component).label)
    if description := one_line(facts.get("description")):
        return description
    if is_deduction(line):
        return _("%(advance)s deducted") % {"advance": name}
    if "bracket" in facts:
        return _("%(tax)s, bracket %(number)s") % {"tax": name, "number": facts["bracket"]}
    if facts.get("rule") == "spot":
        return _("%(component)s at day-ahead prices") % {"component": name}
    if line.component == Component.GVO_CREDIT and not line.detail:
        return _("Provisional GvO credit")
    return f"{name}, {DETAILS[line.detail]}" if line.detail in DETAILS else name


def facts_of(line: InvoiceLine) -> Mapping[str, Any]:
    """A line that takes an earlier one back has no facts of its own."""
    facts: Mapping[str, Any] = line.facts or (line.corrects.facts if line.corrects else {})
    return facts


def is_deduction(line: InvoiceLine) -> bool:
    """Whether a settlement takes an advance back on this line."""
    if line.component not in ADVANCES:
        return False
    return line.detail == INVOICED_ELSEWHERE or (line.corrects_id is not None and not line.facts)

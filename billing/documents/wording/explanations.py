"""A line explains itself in a sentence and a sum."""

from collections.abc import Callable

from django.utils.translation import gettext_lazy as _

from billing.documents.text import price, quantity
from billing.documents.wording import charges, energy, taxes
from billing.documents.wording.corrections import correction_of
from billing.documents.wording.parts import Explanation
from billing.models import Component, Invoice, InvoiceLine
from core.formats import euro

ESTIMATED = _("The volume is partly estimated. It is corrected if measured values follow.")
_EXPLAINERS: dict[str, Callable[[InvoiceLine], Explanation]] = {
    Component.SUPPLY: energy.explain_energy,
    Component.FEED_IN: energy.explain_energy,
    Component.NETTING: energy.explain_energy,
    Component.ENERGY_TAX: taxes.explain_bracket,
    Component.ODE: taxes.explain_bracket,
    Component.TAX_REDUCTION: taxes.explain_reduction,
    Component.FIXED: charges.explain_fee,
    Component.FEED_IN_FIXED: charges.explain_fee,
    Component.ADVANCE: charges.explain_advance,
    Component.TAX_ADVANCE: charges.explain_advance,
    Component.CAPACITY: charges.explain_capacity,
    Component.VOLUME_BAND: charges.explain_band,
    Component.GVO: charges.explain_gvo,
    Component.GVO_CREDIT: charges.explain_gvo_credit,
    Component.TERMINATION: charges.explain_by_hand,
    Component.MANUAL: charges.explain_by_hand,
}


def explain(line: InvoiceLine) -> Explanation:
    correction = correction_of(line)
    if correction and takes_back(line):
        return Explanation(" ".join(correction.reasons), sum=correction.sum, correction=correction)
    explanation = _EXPLAINERS[line.component](line)
    explanation.correction, explanation.readings = correction, energy.readings_of(line)
    if line.is_estimated:
        explanation.notes.append(str(ESTIMATED))
    if not explanation.sum:
        product = f"{quantity(line.owed_quantity, line.unit)} × {price(line.unit_price, line.unit)}"
        explanation.sum = f"{product} = {euro(line.owed_amount)}"
    return explanation


def takes_back(line: InvoiceLine) -> bool:
    """Whether the line only undoes an earlier one, and so has no calculation of its own."""
    return line.corrects_id is not None and (not line.facts or line.invoice.kind == Invoice.Kind.CREDIT_NOTE)

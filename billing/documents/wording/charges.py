"""Monthly amounts, the volume band, GvOs, and what staff charge by hand."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.documents.text import one_line, percent, price, quantity
from billing.documents.wording.parts import Explanation
from billing.models import Component, InvoiceLine
from billing.models.invoices import Unit
from billing.rating.lines import INVOICED_ELSEWHERE
from billing.rating.volume_band import LOWER_SHARE, SPOT_SURCHARGE, UPPER_SHARE
from core.formats import euro, number


def explain_fee(line: InvoiceLine) -> Explanation:
    if line.component == Component.FIXED:
        return _monthly(line, _("The fixed amount a month for this connection, as agreed in your contract."))
    return _monthly(line, _("The fixed amount a month for a connection that feeds in."))


def explain_advance(line: InvoiceLine) -> Explanation:
    facts = line.facts
    if line.detail == INVOICED_ELSEWHERE:
        sentence = _("The advances invoiced for this settlement year before it was billed here are deducted.")
        return Explanation(sentence)
    if line.component == Component.TAX_ADVANCE:
        explanation = _monthly(line, _("An advance on energy tax. The yearly settlement replaces it by the real tax."))
        explanation.workings.append(
            _("a year's tax on the expected %(volume)s is %(year)s; ÷ 12 = %(month)s")
            % {
                "volume": quantity(facts["expected_volume"], Unit.KWH),
                "year": euro(facts["expected_year"]),
                "month": euro(line.unit_price),
            }
        )
        return explanation
    if facts["agreed"]:
        return _monthly(line, _("The agreed advance. It is deducted at the yearly settlement."))
    explanation = _monthly(line, _("An advance on your expected use. It is deducted at the yearly settlement."))
    explanation.workings.append(
        _("expected cost of a year %(year)s ÷ 12, in whole euros: %(month)s")
        % {"year": euro(facts["expected_year"]), "month": euro(line.unit_price)}
    )
    return explanation


def explain_capacity(line: InvoiceLine) -> Explanation:
    facts = line.facts
    explanation = _monthly(
        line,
        _("You pay for the higher of the contracted capacity and the highest hour in January, February and December."),
    )
    explanation.workings += [
        _("contracted %(contracted)s Nm³/h, highest winter hour %(peak)s Nm³/h")
        % {"contracted": number(facts["contracted"]), "peak": number(facts["winter_peak"])},
        _("%(capacity)s Nm³/h × %(price)s a year ÷ 12 = %(month)s")
        % {
            "capacity": number(facts["capacity"]),
            "price": price(facts["price"], Unit.EACH),
            "month": euro(line.unit_price),
        },
    ]
    return explanation


def _monthly(line: InvoiceLine, sentence: str) -> Explanation:
    explanation = Explanation(sentence)
    parts = [f"{days}/{length}" for days, length in line.facts["days"] if days != length]
    if parts:
        whole = len(line.facts["days"]) - len(parts)
        months = " + ".join([str(whole), *parts] if whole else parts)
        explanation.notes.append(_("A part of a month is charged by the day: %(parts)s.") % {"parts": ", ".join(parts)})
        explanation.sum = f"({months}) × {price(line.unit_price, line.unit)} = {euro(line.owed_amount)}"
    return explanation


def explain_band(line: InvoiceLine) -> Explanation:
    facts = line.facts
    actual, outside = quantity(facts["actual"], line.unit), quantity(line.owed_quantity, line.unit)
    share = UPPER_SHARE if facts["above"] else LOWER_SHARE
    figures = {"share": percent(share), "contracted": quantity(facts["contracted"], line.unit), "actual": actual}
    limit = _("%(share)s × contracted %(contracted)s") % figures
    spot = _("%(share)s × mean spot price %(price)s") % {
        "share": percent(1 + SPOT_SURCHARGE if facts["above"] else 1 - SPOT_SURCHARGE),
        "price": price(facts["spot"]),
    }
    tariff = _("your mean tariff %(price)s") % {"price": price(facts["tariff"])}
    if facts["above"]:
        sentence = _("You took %(actual)s, which is more than %(share)s of the contracted %(contracted)s.")
        workings = [f"{actual} − {limit} = {outside}", f"{spot} − {tariff} = {price(line.unit_price)}"]
    else:
        sentence = _("You took %(actual)s, which is less than %(share)s of the contracted %(contracted)s.")
        workings = [f"{limit} − {actual} = {outside}", f"{tariff} − {spot} = {price(line.unit_price)}"]
    return Explanation(sentence % figures, [_("Only the volume outside the band is charged.")], workings)


def explain_gvo(line: InvoiceLine) -> Explanation:
    return Explanation(_("One guarantee of origin (GvO) for each MWh that you took makes your offtake green."))


def explain_gvo_credit(line: InvoiceLine) -> Explanation:
    facts = line.facts
    figures = {
        "price": price(facts["gvo_price"], line.unit),
        "fee": price(facts["handling_fee"], line.unit),
        "credit": price(line.unit_price, line.unit),
    }
    step = _("GvO price %(price)s − handling fee %(fee)s = %(credit)s per MWh")
    if not line.detail:
        sentence = _("A provisional credit for the GvOs of your feed-in. Closing the year replaces it.")
        return Explanation(sentence, workings=[step % figures])
    counts = _("GvOs needed for your offtake: %(needed)s; produced by you: %(produced)s.") % {
        "needed": number(facts["needed"]),
        "produced": number(facts["produced"]),
    }
    if line.detail == "own":
        sentence = _("Your own GvOs cover your offtake, so their price is credited, less the handling fee.")
        return Explanation(sentence, [counts], [step % figures])
    sales = " + ".join(f"{number(sold)} × {price(each, line.unit)}" for sold, each in facts["sales"])
    return Explanation(
        _("The GvOs that you produced beyond your offtake were sold. You get the proceeds, less the handling fee."),
        [counts],
        [
            _("sold: %(sales)s") % {"sales": sales},
            _("mean sale price %(price)s − handling fee %(fee)s = %(credit)s per MWh") % figures,
        ],
    )


def explain_by_hand(line: InvoiceLine) -> Explanation:
    if line.component == Component.TERMINATION:
        sentence = _("The fee for ending the contract before its last day.")
    else:
        sentence = _("An amount that was added by hand.")
    return Explanation(sentence, workings=list(_steps(line.facts.get("workings", {}))))


def _steps(workings: object, name: str = "") -> Iterator[str]:
    """Workings are sentences in a list, or figures by name."""
    if isinstance(workings, dict):
        for key, value in workings.items():
            yield from _steps(value, key)
    elif isinstance(workings, list | tuple):
        for item in workings:
            yield from _steps(item)
    elif isinstance(workings, str | int | Decimal) and workings != "":
        yield one_line(f"{name}: {workings}" if name else workings)

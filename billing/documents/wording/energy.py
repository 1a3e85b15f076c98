"""Supply, feed-in and netting: where the tariff and the volume come from."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.documents.text import as_date, day, days, percent, price, quantity, signed
from billing.documents.wording.labels import DETAILS
from billing.documents.wording.parts import Explanation, MeterReadings, Position
from billing.models import Component, InvoiceLine
from core.formats import euro, number
from core.indices import MEGAJOULES_PER_NM3

Facts = Mapping[str, Any]

_INDICES = {
    "power_base": gettext_lazy("baseload index"),
    "power_peak": gettext_lazy("peakload index"),
    "power_off_peak": gettext_lazy("off-peak index"),
    "ttf": gettext_lazy("TTF index"),
}


def explain_energy(line: InvoiceLine) -> Explanation:
    facts = line.facts
    explanation = _per_interval(line) if facts["rule"] == "spot" else _per_register(line)
    if line.component == Component.NETTING:
        explanation.sentence = _("Your feed-in cancels this offtake, so it is credited at the tariff it was billed at.")
        explanation.notes.append(_("Netted against feed-in: %(parts)s.") % {"parts": _netted_with(line)})
        return explanation
    if facts.get("paid_elsewhere"):
        explanation.notes.append(
            _("This feed-in was credited earlier, and now cancels offtake instead: %(parts)s.")
            % {"parts": _netted_with(line)}
        )
    elif facts.get("netted_with"):
        explanation.notes.append(
            _("This is what is left of %(volume)s of feed-in after netting against offtake: %(parts)s.")
            % {"volume": quantity(facts["metered"], line.unit), "parts": _netted_with(line)}
        )
    if any("rollover" in meter for meter in facts.get("meters", ())):
        explanation.notes.append(_("The register went through zero between the two readings."))
    if Decimal(facts.get("gas_factor", 1)) != 1:
        explanation.notes.append(
            _("The metered volume is multiplied by the gas conversion factor %(factor)s.")
            % {"factor": number(facts["gas_factor"])}
        )
    return explanation


def readings_of(line: InvoiceLine) -> list[MeterReadings]:
    """The readings that the volume of a supply, feed-in or netting line was taken from."""
    direction = _("Offtake") if line.component == Component.SUPPLY else _("Feed-in")
    register = f"{direction}, {DETAILS[line.detail]}" if line.detail in DETAILS else direction
    return [
        MeterReadings(register, _position(meter["opening"]), _position(meter["closing"]), Decimal(meter["factor"]))
        for meter in line.facts.get("meters", ())
    ]


def index_name(facts: Facts) -> str:
    return f"{_INDICES[facts['index_product']]} {facts['delivery_year']}"


def _position(facts: Facts) -> Position:
    return Position(as_date(facts["date"]), Decimal(facts["position"]), facts["estimated"])


def _netted_with(line: InvoiceLine) -> str:
    return "; ".join(
        f"{quantity(part['volume'], line.unit)} {DETAILS[part['register']]}, {days(part['start'], part['end'])}"
        for part in line.facts["netted_with"]
    )


def _per_register(line: InvoiceLine) -> Explanation:
    facts, floor = line.facts, line.facts.get("floor")
    explanation = Explanation(_tariff_sentence(facts))
    explanation.workings += _tariff_steps(facts, Decimal(floor["contract"]) if floor else line.unit_price)
    if floor:
        explanation.notes.append(_floor_note(floor, price(floor["contract"])))
        if Decimal(floor["share"]) and line.unit_price:
            explanation.workings.append(_share_of_offtake(floor["share"], floor["offtake"], line.unit_price))
    return explanation


def _tariff_sentence(facts: Facts) -> str:
    if facts["rule"] == "fixed_price":
        return _("The price is the fixed price agreed from %(date)s.") % {"date": day(facts["price_from"])}
    if facts["rule"] == "weighted":
        return _("The single tariff is a weighted mean of the normal and the off-peak tariff.")
    sentences = {
        "index_plus_markup": _("The tariff is the %(index)s (%(value)s per MWh) plus the agreed markup."),
        "index_minus_markup": _("The tariff is the %(index)s (%(value)s per MWh) minus the agreed markup."),
        "share_of_index": _("The tariff is a share of the %(index)s (%(value)s per MWh)."),
        "share_of_offtake": _(
            "The tariff is a share of your offtake tariff, since that gives more than the %(index)s "
            "(%(value)s per MWh) minus the markup."
        ),
    }
    return sentences[facts["rule"]] % {"index": index_name(facts), "value": euro(facts["index"], 3)}


def _tariff_steps(facts: Facts, tariff: Decimal) -> list[str]:
    match facts["rule"]:
        case "fixed_price":
            return []
        case "weighted":
            normal, off_peak, share = facts["normal"], facts["off_peak"], Decimal(facts["share"])
            return [
                *_tariff_steps(normal, normal["tariff"]),
                *_tariff_steps(off_peak, off_peak["tariff"]),
                f"{percent(share)} × {price(normal['tariff'])} + {percent(1 - share)} × {price(off_peak['tariff'])}"
                f" = {price(tariff)}",
            ]
        case "share_of_offtake":
            return [_share_of_offtake(facts["share"], facts["offtake_tariff"], tariff)]
    index = f"{index_name(facts)} {price(facts['index_per_unit'])}"
    if facts["rule"] == "share_of_index":
        return [f"{percent(facts['share'])} × {index} = {price(tariff)}"]
    markup = Decimal(facts["markup"]) * (-1 if facts["rule"] == "index_minus_markup" else 1)
    size = f"{number(abs(Decimal(facts['markup_percent'])))}%" if "markup_percent" in facts else price(abs(markup))
    steps = [f"{index} {signed(markup)} {_('markup %(markup)s') % {'markup': size}} = {price(tariff)}"]
    if facts["index_product"] == "ttf":
        conversion = f"{euro(facts['index'], 3)}/MWh × {number(MEGAJOULES_PER_NM3)} ÷ {number(3600)}"
        steps.insert(0, f"{conversion} = {price(facts['index_per_unit'])}/Nm³")
    return steps


def _share_of_offtake(share: str, offtake: str, tariff: Decimal) -> str:
    figures = {"share": percent(share), "offtake": price(offtake), "tariff": price(tariff)}
    return _("%(share)s × offtake tariff %(offtake)s = %(tariff)s") % figures


def _per_interval(line: InvoiceLine) -> Explanation:
    facts, volume, markup = line.facts, abs(line.owed_quantity), Decimal(line.facts["markup"])
    if facts["hourly"]:
        sentence = _("Each hour's volume is priced at that hour's day-ahead price, with the agreed markup.")
    else:
        sentence = _("Each quarter-hour's volume is priced at its day-ahead price, with the agreed markup.")
    explanation = Explanation(sentence, notes=[_("The unit price is the weighted average.")])
    if "gvo_premium" in facts:
        explanation.workings.append(
            _("2 × GvO premium %(premium)s − purchase fee %(fee)s = markup %(markup)s")
            % {"premium": price(facts["gvo_premium"]), "fee": price(facts["purchase_fee"]), "markup": price(markup)}
        )
    value = Decimal(facts["market_value"]) + volume * markup
    explanation.workings.append(
        _("value at day-ahead prices %(market)s %(sign)s %(volume)s × markup %(markup)s = %(value)s")
        % {
            "market": euro(facts["market_value"], 4),
            "sign": signed(markup),
            "volume": quantity(volume, line.unit),
            "markup": price(abs(markup)),
            "value": euro(value, 4),
        }
    )
    if floor := facts.get("floor"):
        explanation.notes.append(_floor_note(floor, euro(floor["contract"])))
        if Decimal(floor["share"]) and line.owed_amount:
            explanation.workings.append(
                _("%(share)s × the cost as offtake %(cost)s = %(amount)s")
                % {
                    "share": percent(floor["share"]),
                    "cost": euro(floor["offtake"], 4),
                    "amount": euro(-line.owed_amount),
                }
            )
    elif line.component == Component.FEED_IN and value < 0:
        explanation.notes.append(_("Prices were so low that feeding in cost money on balance."))
    figures = {"volume": quantity(line.owed_quantity, line.unit), "price": price(line.unit_price)}
    explanation.sum = _("%(volume)s at an average of %(price)s") % figures + f" = {euro(line.owed_amount)}"
    return explanation


def _floor_note(floor: Facts, contract: str) -> str:
    if Decimal(floor["share"]) and Decimal(floor["offtake"]) > 0:
        note = _("By law, feed-in earns at least %(share)s of the offtake tariff. Your contract gives %(contract)s.")
    else:
        note = _("By law, feed-in never earns less than nothing. Your contract gives %(contract)s.")
    return note % {"share": percent(floor["share"]), "contract": contract}

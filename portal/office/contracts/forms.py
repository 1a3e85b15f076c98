"""The parts that forms for contracts and connections are put together from."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from contracts.models import Advance, Connection, Contract, FixedPrice, Product, Supply, SupplySettings, Terms
from contracts.operations.contracts import NewContract
from contracts.operations.supplies import NewSupply
from contracts.products import PRICE_FIELDS, TERMS_FIELDS
from core.periods import month_start
from market.models import Commodity
from portal.office.fields import EanField, SectionedForm

_GVO_TERMS = ("gvo_price", "gvo_handling_fee", "gvo_credit")
_FEED_IN_TERMS = (
    "feed_in_fee",
    "netting",
    "feed_in_rule",
    "feed_in_share",
    "surplus_share",
    "feed_in_markup_normal",
    "feed_in_markup_off_peak",
    "feed_in_markup_spot",
    "gvo_premium",
)
_RARER_SETTINGS = (
    "hours",
    "profile",
    "settlement_month",
    "tax_regime",
    "tax_cluster",
    "gas_factor",
    "capacity",
    "tax_reduction",
    "runs_backwards",
)


def add_terms(form: SectionedForm, product: str, terms: Terms | None = None) -> None:
    """Only those that this product has."""
    names = TERMS_FIELDS[product]
    form.section(_("Tariff, excluding VAT"))
    form.add_from(Terms, [name for name in names if name not in _GVO_TERMS + _FEED_IN_TERMS], terms)
    form.section(_("Feed-in"))
    form.add_from(Terms, [name for name in names if name in _FEED_IN_TERMS], terms)
    netting: Any = form.fields["netting"]
    netting.choices = [("", _("As the product has it")), *Terms.Netting.choices]
    uses_gvos = product == Product.DUURZAAMPLUS or bool(terms and terms.gvo_price)
    form.section(_("Guarantees of origin"), folded=not uses_gvos)
    form.add_from(Terms, _GVO_TERMS, terms)


def add_contract(form: SectionedForm, product: str, start: date, terms: Terms | None = None) -> None:
    form.add_from(Contract, ("reference", "start_date", "end_date"))
    form.fields["start_date"].initial = start
    form.fields["end_date"].initial = date(start.year + (start.month > 1), 12, 31)
    if product == Product.FIXED:
        form.section(_("Prices, excluding VAT"))
        form.add_from(FixedPrice, PRICE_FIELDS)
    add_terms(form, product, terms)


def new_contract(form: SectionedForm, product: str) -> NewContract:
    values = form.values(Contract)
    prices = {month_start(values["start_date"]): form.values(FixedPrice)} if product == Product.FIXED else {}
    return NewContract(product=product, terms=form.values(Terms), prices=prices, **values)


def add_connection(form: SectionedForm, product: str, number: int) -> None:
    prefix = f"c{number}-"
    form.section(_("Connection %(number)s") % {"number": number})
    form.add_from(Connection, ("ean", "commodity"), prefix=prefix)
    form.add_from(SupplySettings, ("size", "metering", "registers", "annual_volume"), prefix=prefix)
    form.add_from(Supply, ("site_name", "start_date", "feed_in_since"), prefix=prefix)
    form.add_from(SupplySettings, ["annual_feed_in"], prefix=prefix)
    form.fields[prefix + "ean"] = EanField(label=_("EAN"))
    start = form.fields[prefix + "start_date"]
    start.required, start.help_text = False, _("Leave empty to start with the contract.")
    form.fields[prefix + "commodity"].initial = Commodity.ELECTRICITY
    if product == Product.DYNAMIC:
        form.fields[prefix + "metering"].initial = SupplySettings.Metering.TELEMETRY

    form.section(_("More about connection %(number)s: address, advance and tax") % {"number": number}, folded=True)
    form.add_from(Connection, ("street", "postcode", "city"), prefix=prefix)
    form.add_from(Advance, ["amount"], prefix=prefix)
    if product == Product.MARKTVAST:
        form.add_from(Supply, ("power_of_attorney_date", "waiver_date"), prefix=prefix)
    form.add_from(SupplySettings, _RARER_SETTINGS, prefix=prefix)


def new_supply(form: SectionedForm, number: int) -> NewSupply:
    prefix = f"c{number}-"
    return NewSupply(
        # An address that is left empty must not wipe that of a connection which we know already.
        connection={name: value for name, value in form.values(Connection, prefix).items() if value},
        settings=form.values(SupplySettings, prefix),
        supply=form.values(Supply, prefix),
        advance=form.values(Advance, prefix)["amount"],
    )

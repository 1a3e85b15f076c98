"""Tax rates, VAT rates and the netting law."""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Min
from django.forms import model_to_dict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from core.audit import Actor, record
from core.errors import Refused
from core.import_log import BY_HAND, lock_imports, logged_import
from core.models import Import
from core.revisions import Revisions
from market.models import NettingLaw, TaxRate, TaxRegime, VatRate

TAX_RATES = Revisions(
    TaxRate, key=("year", "commodity", "regime", "levy", "lower_limit"), value=("rate", "checked_against")
)


def tax_rate_fault(rate: TaxRate) -> str:
    if not 1990 <= rate.year <= 2100:
        return _("%(year)s is not a tax year.") % {"year": rate.year}
    if rate.rate < 0 or rate.lower_limit < 0:
        return _("A rate or limit cannot be negative.")
    if rate.levy == TaxRate.Levy.REDUCTION:
        return _("The reduction has no brackets: it starts from 0.") if rate.lower_limit else ""
    return _("A rate is in euros per kWh or Nm³; this one is too high for that.") if rate.rate >= 5 else ""


@transaction.atomic
def store_tax_rates(*, rates: Iterable[TaxRate], origin: Import) -> list[TaxRate]:
    """`rates` are unsaved rows. Gives the other brackets of the tables that they touch, which stay as they are."""
    rates = list(rates)
    if faults := [f"{rate}: {fault}" for rate in rates if (fault := tax_rate_fault(rate))]:
        raise Refused(*faults)

    def keep_remark(new: TaxRate, old: TaxRate) -> None:
        if new.rate == old.rate and not new.checked_against:
            new.checked_against = old.checked_against

    TAX_RATES.store(rates, origin, adjust=keep_remark)
    for rate in rates:
        origin.cover(date(rate.year, 1, 1), date(rate.year, 12, 31))
    years, given = {rate.year for rate in rates}, {TAX_RATES.key_of(rate) for rate in rates}
    _check_first_brackets(years)
    tables = {key[:-1] for key in given}
    stored = {TAX_RATES.key_of(rate): rate for rate in TaxRate.objects.filter(is_current=True, year__in=years)}
    return [rate for key, rate in stored.items() if key[:-1] in tables and key not in given]


def _check_first_brackets(years: set[int]) -> None:
    standard = TaxRate.objects.filter(is_current=True, year__in=years, regime=TaxRegime.STANDARD)
    tables = standard.values("year", "commodity", "levy").annotate(lowest=Min("lower_limit")).filter(lowest__gt=0)
    if tables:
        raise Refused(*(_("%(year)s %(commodity)s %(levy)s has no bracket from 0.") % table for table in tables))


def enter_tax_rate(*, rate: TaxRate, by: Actor) -> None:
    with logged_import(kind=Import.Kind.TAXES, file_name=BY_HAND, by=by) as entry:
        store_tax_rates(rates=[rate], origin=entry)


@transaction.atomic
def remove_tax_rate(*, rate: TaxRate, by: Actor) -> None:
    """For a bracket that the law does not have. The row stays, for the invoices that used it."""
    lock_imports(Import.Kind.TAXES)
    TaxRate.objects.filter(pk=rate.pk).update(is_current=False)
    _check_first_brackets({rate.year})
    record(gettext_noop("Removed a tax rate"), rate, by=by)


@transaction.atomic
def save_law(*, law: VatRate | NettingLaw, by: Actor) -> None:
    """Add or change a VAT rate, or change the netting law."""
    stored = type(law).objects.filter(pk=law.pk).first()
    law._state.adding = stored is None
    try:
        law.full_clean()
    except ValidationError as error:
        raise Refused(*error.messages) from error
    if isinstance(law, NettingLaw) and law.floor_ends < law.netting_ends:
        raise Refused(_("The floor cannot end before netting does."))
    before = model_to_dict(stored) if stored else {}
    law.save()
    changes = {
        name: [before.get(name), value] for name, value in model_to_dict(law).items() if before.get(name) != value
    }
    record(gettext_noop("Changed a legal rate or date"), law, by=by, changes=changes)


@transaction.atomic
def remove_vat_rate(*, rate: VatRate, by: Actor) -> None:
    if not VatRate.objects.filter(valid_from__lt=rate.valid_from).exists():
        raise Refused(_("The first VAT rate cannot be removed."))
    record(gettext_noop("Removed a VAT rate"), rate, by=by)
    rate.delete()

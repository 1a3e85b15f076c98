"""Fixing indices, and moving a procurement period's dates while that is still possible."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import FixedIndex, ProcurementPeriod
from contracts.queries.procurement import FUTURES, index_progress, periods_in_use, standard_period
from core.audit import Actor, record
from core.errors import Refused
from core.locks import lock


@transaction.atomic
def ensure_procurement_period(delivery_year: int, months: int) -> ProcurementPeriod:
    lock("procurement")
    standard = standard_period(delivery_year, months)
    dates = {"start_date": standard.start_date, "end_date": standard.end_date}
    return ProcurementPeriod.objects.get_or_create(delivery_year=delivery_year, months=months, defaults=dates)[0]


@transaction.atomic
def set_procurement_dates(procurement: ProcurementPeriod, *, start_date: date, end_date: date, by: Actor) -> None:
    lock("procurement")
    procurement.refresh_from_db()
    if procurement.indices.filter(is_current=True).exists():
        raise Refused(_("The index of %(period)s is fixed, so its dates cannot change.") % {"period": procurement})
    if not start_date <= end_date < date(procurement.delivery_year, 1, 1):
        raise Refused(_("A procurement period must end after it starts, and before its delivery year."))
    changes = {"start_date": [procurement.start_date, start_date], "end_date": [procurement.end_date, end_date]}
    procurement.start_date, procurement.end_date = start_date, end_date
    procurement.save()
    record(gettext_noop("Changed procurement dates"), procurement, by=by, changes=changes)


@transaction.atomic
def fix_indices(procurement: ProcurementPeriod, *, today: date, by: Actor) -> list[FixedIndex]:
    """Fix each index of the period that is ready, and return the new ones.

    An index follows its prices: a revised price gives a new version, and withdrawn prices can take it away.
    """
    lock("procurement")
    current = {index.product: index for index in procurement.indices.filter(is_current=True)}
    fixed = []
    for product in FUTURES:
        progress, old = index_progress(procurement, product, today=today), current.get(product)
        versions = [row.pk for row in progress.prices]
        if old and old.price_versions == versions:
            continue
        if old:
            procurement.indices.filter(pk=old.pk).update(is_current=False)
        if progress.can_be_fixed and progress.indication is not None:
            index = procurement.indices.create(product=product, value=progress.indication, price_versions=versions)
            record(gettext_noop("Fixed an index"), index, by=by, changes={"value": [old and old.value, index.value]})
            fixed.append(index)
    return fixed


@transaction.atomic
def update_indices(*, today: date) -> None:
    """Create the periods that contracts need, and bring every ended period's indices up to date."""
    lock("procurement")
    for delivery_year, months in periods_in_use() - set(
        ProcurementPeriod.objects.values_list("delivery_year", "months")
    ):
        ensure_procurement_period(delivery_year, months)
    for procurement in ProcurementPeriod.objects.filter(end_date__lt=today):
        fix_indices(procurement, today=today, by=None)

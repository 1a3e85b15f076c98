from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from contracts.models import Product, Supply, SupplySettings


def missing_powers_of_attorney(today: date) -> QuerySet[Supply]:
    """Small connections under MarktVast, supplied now or later, that lack the power of attorney or the waiver."""
    settings = SupplySettings.objects.filter(supply=OuterRef("pk"))
    replaced = SupplySettings.objects.filter(
        supply=OuterRef("supply"), valid_from__gt=OuterRef("valid_from"), valid_from__lte=today
    )
    return (
        Supply.objects.filter(
            Q(power_of_attorney_date=None) | Q(waiver_date=None),
            Q(end_date=None) | Q(end_date__gte=today),
            Exists(settings.filter(~Exists(replaced), size=SupplySettings.Size.SMALL)),
            contract__product=Product.MARKTVAST,
        )
        .select_related("connection", "contract__customer")
        .order_by("contract__customer__number", "connection__ean")
    )

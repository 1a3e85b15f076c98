from datetime import date

from django.db.models import Q, QuerySet

from contracts.models import Offer


def offers_on(day: date) -> QuerySet[Offer]:
    return Offer.objects.filter(Q(end_date=None) | Q(end_date__gte=day), start_date__lte=day)

from django.db.models import QuerySet

from billing.delivery.models import Mail


def failed_deliveries() -> QuerySet[Mail]:
    return Mail.objects.filter(status=Mail.Status.FAILED).select_related("customer")

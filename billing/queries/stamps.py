"""Whether anything has changed for a customer, without rating."""

from collections.abc import Collection
from datetime import date

from django.db.models import Count

from billing.assessment import Conditions
from billing.inputs.records import current_readings, load_records, relevant_blocks, tally
from billing.models import Invoice
from core.periods import add_months


def customer_stamps(customer_ids: Collection[int], month: date, conditions: Conditions) -> dict[int, tuple[str, int]]:
    """Per customer: the stamp of its inputs through `month`, and its number of issued documents."""
    until, records = add_months(month, 1), load_records(customer_ids)
    connection_ids = {id_ for each in records.values() for id_ in each.connection_ids}
    blocks = tally(relevant_blocks(connection_ids, until))
    readings = tally(current_readings({id_ for each in records.values() for id_ in each.read_connection_ids}))
    issued = Invoice.objects.issued().filter(customer_id__in=customer_ids)
    counts, shared = dict(issued.values_list("customer_id").annotate(Count("id"))), conditions.stamp(until)
    return {
        id_: (each.stamp(shared=shared, blocks=blocks, readings=readings), counts.get(id_, 0))
        for id_, each in records.items()
    }

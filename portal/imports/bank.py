from django.utils.translation import gettext as _

from billing.receivables.operations.statements import store_statements
from billing.receivables.statements import read_statements
from core.import_log import logged_import
from core.models import Import
from core.money import ZERO
from portal.imports.jobs import Job, Report


def import_statements(job: Job) -> Report:
    statements = read_statements(job.file, job.options.encoding)
    with logged_import(kind=Import.Kind.BANK, file_name=job.file.name, sha256=job.file.sha256, by=job.by) as entry:
        stored = store_statements(statements=statements, origin=entry)
    report = Report(entry, stored.notes, connection_ids=set())
    report.totals = [
        (_("Statements"), len(statements)),
        (_("Entries"), sum(len(statement.entries) for statement in statements)),
        (_("Sum of the entries (€)"), sum((statement.total for statement in statements), ZERO)),
        (_("Payments matched"), stored.matched),
        (_("Payments left to match"), stored.unmatched),
    ]
    return report

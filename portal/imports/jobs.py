"""What an import is given, and what it reports."""

from dataclasses import dataclass, field
from decimal import Decimal

from billing.models import Invoice
from core.audit import Actor
from core.models import Finding, Import
from core.progress import Progress
from core.tables import File, ReadOptions


@dataclass(frozen=True)
class Job:
    file: File
    options: ReadOptions
    by: Actor
    progress: Progress
    # The name of the saved mapping that was used, which stands for the sender.
    mapping: str = ""
    # For a portfolio: the user confirms changes that reprice invoiced days.
    correct: bool = False


@dataclass
class Report:
    # Has the counts and the period. After a preview, or a repeat that changed nothing, it has no `pk`.
    entry: Import
    # How the file was read, in sentences.
    notes: list[str] = field(default_factory=list)
    totals: list[tuple[str, Decimal | int]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    # The connections whose data changed; None for prices, taxes and profiles, which may concern any.
    connection_ids: set[int] | None = None
    is_preview: bool = False
    # In a preview: the issued invoices that the next run would correct.
    corrections: list[Invoice] = field(default_factory=list)

    @property
    def changes_anything(self) -> bool:
        return bool(self.entry.new or self.entry.revised)

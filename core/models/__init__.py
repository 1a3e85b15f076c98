from core.models.audit import AuditEvent
from core.models.base import Revision, Singleton
from core.models.findings import Finding
from core.models.imports import Import, ImportMapping

__all__ = ["AuditEvent", "Finding", "Import", "ImportMapping", "Revision", "Singleton"]

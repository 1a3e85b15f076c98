from core.models.audit import AuditEvent
from core.models.base import Revision, Singleton
from core.models.imports import Import

__all__ = ["AuditEvent", "Import", "Revision", "Singleton"]

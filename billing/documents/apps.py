from django.apps import AppConfig


class DocumentsConfig(AppConfig):
    name = "billing.documents"

    def ready(self) -> None:
        from billing.documents.tasks import queue_pdf
        from billing.signals import document_issued

        document_issued.connect(queue_pdf)

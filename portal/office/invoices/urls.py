from django.urls import path

from portal.office.invoices import document, listing

urlpatterns = [
    path("", listing.InvoiceList.as_view(), name="invoices"),
    path("<int:pk>/", document.InvoicePage.as_view(), name="invoice"),
    path("<int:pk>/pdf/", document.InvoicePdf.as_view(), name="invoice-pdf"),
    path("<int:pk>/issue/", document.IssueDraft.as_view(), name="invoice-issue"),
    path("<int:pk>/discard/", document.DiscardDraft.as_view(), name="invoice-discard"),
    path("<int:pk>/credit/", document.CreditInvoice.as_view(), name="invoice-credit"),
]

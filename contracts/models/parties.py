from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models.importable import Importable
from core.models import Singleton


class Supplier(Singleton):
    """The company that sends the invoices. The defaults are placeholders, which production refuses."""

    name = models.CharField(_("name"), max_length=200, default="Voorbeeld Energie B.V.")
    street = models.CharField(_("street and number"), max_length=200, default="Voorbeeldstraat 1")
    postcode = models.CharField(_("postcode"), max_length=12, default="1000 AA")
    city = models.CharField(_("city"), max_length=100, default="Voorbeeldstad")
    kvk = models.CharField(_("KvK number"), max_length=8, default="00000000")
    vat_id = models.CharField(_("VAT id"), max_length=20, default="NL000000000B01")
    iban = models.CharField(_("IBAN"), max_length=34, default="NL13TEST0123456789")
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    creditor_id = models.CharField(_("SEPA creditor id"), max_length=35, blank=True)
    email = models.EmailField(_("e-mail address"), default="facturen@example.com")
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    website = models.URLField(_("website"), blank=True)
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta(Singleton.Meta):
        verbose_name = _("supplier details")
        verbose_name_plural = _("supplier details")

    def __str__(self) -> str:
        return self.name

    @property
    def has_placeholders(self) -> bool:
        blank = Supplier()
        identity = ("name", "street", "kvk", "vat_id", "iban", "email")
        return self.is_demo or any(getattr(self, field) == getattr(blank, field) for field in identity)


class Customer(Importable):
    class EInvoiceFormat(models.TextChoices):
        NLCIUS = "nlcius", "NLCIUS (SI-UBL 2.0)"
        PEPPOL = "peppol", "Peppol BIS Billing 3"

    number = models.CharField(_("customer number"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=200)
    kvk = models.CharField(_("KvK number"), max_length=8, blank=True)
    vat_id = models.CharField(_("VAT id"), max_length=20, blank=True)
    oin = models.CharField(_("OIN (public bodies)"), max_length=20, blank=True)
    email = models.EmailField(_("e-mail address for invoices"), blank=True)
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=12)
    city = models.CharField(_("city"), max_length=100)

    invoice_attention = models.CharField(_("for the attention of"), max_length=200, blank=True)
    invoice_street = models.CharField(_("invoice address: street or PO box"), max_length=200, blank=True)
    invoice_postcode = models.CharField(_("invoice address: postcode"), max_length=12, blank=True)
    invoice_city = models.CharField(_("invoice address: city"), max_length=100, blank=True)
    purchase_order = models.CharField(_("purchase-order reference"), max_length=100, blank=True)
    language = models.CharField(_("language of documents"), max_length=2, choices=settings.LANGUAGES, default="nl")
    e_invoice_format = models.CharField(
        _("e-invoice format"), max_length=10, choices=EInvoiceFormat, default=EInvoiceFormat.NLCIUS
    )
    payment_days = models.PositiveSmallIntegerField(_("payment term in days"), default=14)

    small_business_scheme = models.BooleanField(_("small business scheme (KOR)"), default=False)
    small_business_start_date = models.DateField(
        _("in the scheme from"), null=True, blank=True, help_text=_("Leave empty if it has always applied.")
    )
    small_business_end_date = models.DateField(_("in the scheme through"), null=True, blank=True)

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")
        ordering = ["number"]

    def __str__(self) -> str:
        return f"{self.number} {self.name}"

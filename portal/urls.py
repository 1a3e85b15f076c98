from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path
from django.utils.translation import gettext_lazy as _

admin.site.site_header = admin.site.site_title = "Kwartier"
admin.site.index_title = _("Settings and reference data")

urlpatterns = [
    # Ahead of the admin's own login page, which knows of no rate limit and no second factor.
    path("admin/login/", secure_admin_login(admin.site.login)),
    path("admin/", admin.site.urls),
    path("accounts/", include("portal.accounts.urls")),
    path("office/", include("portal.office.urls")),
    path("api/v1/", include("portal.api.urls")),
    path("certificates/", include("portal.certificates.urls")),
    path("", include("portal.api.page_urls")),
    path("i18n/", include("django.conf.urls.i18n")),
    path("", include("portal.customer.urls")),
]

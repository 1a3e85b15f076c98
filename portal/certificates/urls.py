from django.urls import path

from portal.certificates.views import verify

app_name = "certificates"
urlpatterns = [path("<slug:token>/", verify, name="verify")]

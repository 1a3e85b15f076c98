from django.urls import path

from portal.api import pages

app_name = "tokens"
urlpatterns = [
    path("office/api-tokens/", pages.of_staff, name="staff"),
    path("customers/<int:customer_id>/api-tokens/", pages.of_customer, name="customer"),
]

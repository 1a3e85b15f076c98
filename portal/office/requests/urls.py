from django.urls import path

from portal.office.requests import views

urlpatterns = [
    path("", views.RequestList.as_view(), name="requests"),
    path("<int:pk>/", views.RequestPage.as_view(), name="request"),
]

from django.urls import path

from portal.office.imports import log, uploading

urlpatterns = [
    path("", log.ImportList.as_view(), name="imports"),
    path("<int:pk>/", log.ImportPage.as_view(), name="import"),
    path("<int:pk>/withdraw/", log.WithdrawImport.as_view(), name="import-withdraw"),
    path("mappings/", log.MappingList.as_view(), name="mappings"),
    path("mappings/<int:pk>/delete/", log.DeleteMapping.as_view(), name="mapping-delete"),
    path("portfolio-template/", uploading.PortfolioTemplate.as_view(), name="portfolio-template"),
    path("upload/", uploading.NewUpload.as_view(), name="upload-new"),
    path("upload/<uuid:pk>/", uploading.UploadPage.as_view(), name="upload"),
    path("upload/<uuid:pk>/progress/", uploading.UploadProgress.as_view(), name="upload-progress"),
    path("upload/<uuid:pk>/confirm/", uploading.ConfirmUpload.as_view(), name="upload-confirm"),
    path("upload/<uuid:pk>/requeue/", uploading.RequeueUpload.as_view(), name="upload-requeue"),
    path("upload/<uuid:pk>/discard/", uploading.DiscardUpload.as_view(), name="upload-discard"),
]

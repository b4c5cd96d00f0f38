from django.urls import path

from apps.recordings import api

urlpatterns = [
    path("api/v1/uploads", api.UploadCreateApi.as_view(), name="api_uploads"),
    path("api/v1/uploads/<uuid:upload_id>", api.UploadDetailApi.as_view(), name="api_upload"),
    path("api/v1/shifts/<int:shift_id>/minutes", api.MinuteListApi.as_view(), name="api_minutes"),
    path("api/v1/shifts/<int:shift_id>/blocks", api.BlockListApi.as_view(), name="api_blocks"),
]

"""What every API route shares: one error body and one list shape."""

import logging
from typing import Any

from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError
from drf_spectacular.utils import OpenApiResponse
from rest_framework import exceptions, serializers
from rest_framework.pagination import CursorPagination
from rest_framework.response import Response
from rest_framework.views import exception_handler

logger = logging.getLogger(__name__)


class ApiError(exceptions.APIException):
    def __init__(self, status: int, code: str, message: str, field: str | None = None) -> None:
        super().__init__(message, code)
        self.status_code, self.field = status, field


class ProblemSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    field = serializers.CharField(allow_null=True)


class ErrorSerializer(serializers.Serializer):
    error = ProblemSerializer()


def errors(**meanings: str) -> dict[int, OpenApiResponse]:
    """Describe a route's errors for the schema, as in ``errors(e404="No such shift")``."""
    meanings = {"e401": "The token is missing, wrong or revoked"} | meanings
    return {int(name[1:]): OpenApiResponse(ErrorSerializer, meaning) for name, meaning in meanings.items()}


def error_body(code: str, message: str, field: str | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "field": field}}


def error_response(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, OperationalError | InterfaceError):
        logger.error("The database cannot be used: %s", type(error).__name__)
        error = ApiError(503, "unavailable", "The database cannot be used just now. Send the request again later.")
    response = exception_handler(error, context)
    if response is None:
        return None
    field, detail = next(iter(response.data.items())) if isinstance(response.data, dict) else (None, response.data)
    detail = detail[0] if isinstance(detail, list) else detail
    if not isinstance(error, exceptions.ValidationError):
        field = getattr(error, "field", None)
    response.data = error_body(detail.code, str(detail), field)
    return response


class Pages(CursorPagination):
    page_size = 500

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return (view.ordering,)

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any] | None:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (ValueError, OverflowError, ValidationError):
            # The library puts a cursor's position into the query unchecked.
            if self.cursor_query_param not in request.query_params:
                raise
            raise exceptions.NotFound(self.invalid_cursor_message) from None

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        following = {"type": "string", "format": "uri", "nullable": True}
        return {"type": "object", "required": ["results", "next"], "properties": {"results": schema, "next": following}}

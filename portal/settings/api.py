"""The REST API. Authentication, parsing and paging are set on its base views, in portal.api.endpoints."""

from portal.settings.environment import env

# Requests per token, and per address without a valid token: a number, a slash, and second, minute, hour or day.
KWARTIER_API_RATE = env.str("KWARTIER_API_RATE", "600/minute")
KWARTIER_API_ANONYMOUS_RATE = env.str("KWARTIER_API_ANONYMOUS_RATE", "60/minute")
KWARTIER_API_JSON_MB = env.int("KWARTIER_API_JSON_MB", 10)
KWARTIER_API_FILE_MB = env.int("KWARTIER_API_FILE_MB", 200)

REST_FRAMEWORK = {
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.EndpointSchema",
    "EXCEPTION_HANDLER": "portal.api.errors.error_response",
    "NUM_PROXIES": env.int("KWARTIER_PROXY_COUNT", 0),
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Kwartier API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send a token as `Authorization: Bearer kw_…`. Decimals are strings, dates are inclusive, and a value that is "
        "not known is `null`. Amounts are in euros and signed: positive is to be paid by the customer.\n\n"
        "Routes and fields are never removed or renamed. New ones, and new values of a choice, may be added."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SORT_OPERATIONS": False,
    "SORT_OPERATION_PARAMETERS": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    # Choices stay where they are used, so that no generated name becomes part of the promise.
    "POSTPROCESSING_HOOKS": [],
}

"""Settings, fed by the environment variables that docs/settings.md lists."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from shiftmon.site import environment

SITE_DIR = Path(__file__).parent
DATA_DIR = environment.data_dir()
SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = False

# Links in texts and provider signatures use this address, never what a proxy passes on.
PUBLIC_URL = os.environ.get("SHIFTMON_PUBLIC_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(PUBLIC_URL).hostname or "", "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
if PUBLIC_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "rest_framework",
    "apps.people",
    "apps.shifts",
    "apps.recordings",
    "apps.messaging",
    "apps.surveys",
    "apps.advisory",
    "apps.dashboard",
    "apps.privacy",
    "apps.research",
    "apps.integrations",
    "apps.demo",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "shiftmon.site.middleware.private_by_default",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "shiftmon.site.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them at the top.
        "DIRS": [SITE_DIR / "templates" if (SITE_DIR / "templates").is_dir() else SITE_DIR.parents[1] / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "apps.dashboard.navigation.navigation",
            ]
        },
    }
]
FORM_RENDERER = "shiftmon.site.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [SITE_DIR / "static"]
WHITENOISE_USE_FINDERS = True

DATABASES: dict[str, Any]
if database_url := os.environ.get("DATABASE_URL"):
    DATABASES = {"default": dj_database_url.parse(database_url, conn_max_age=600, conn_health_checks=True)}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / "shiftmon.sqlite3",
            "CONN_MAX_AGE": 600,
            # IMMEDIATE makes writers queue rather than fail. FULL makes an accepted upload survive a power cut.
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 20,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            },
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "shiftmon.site.storage.DurableStorage", "OPTIONS": {"location": DATA_DIR / "files"}},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600

AUTH_USER_MODEL = "people.Person"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "sign_in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign_in"
# A hospital shares one address, so locking by address would lock everyone out.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
# Or someone who kept trying would never be let back in.
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "account/locked_out.html"

USE_TZ = True
TIME_ZONE = "UTC"
LANGUAGE_CODE = "en-gb"
USE_I18N = False

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["apps.people.authentication.PersonToken"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "shiftmon.site.api.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "shiftmon.site.api.error_response",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "shiftmon",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
}

# `shiftmon serve` sets this for its children when it runs the embedded broker.
REDIS_URL = os.environ.get("REDIS_URL", "")

SMS_TRANSPORT = os.environ.get("SHIFTMON_SMS_TRANSPORT", "outbox")
SMS_TIMEOUT_S = float(os.environ.get("SHIFTMON_SMS_TIMEOUT_S", "10"))
PHONE_REGION = os.environ.get("SHIFTMON_PHONE_REGION", "GB")
TWILIO_URL = os.environ.get("SHIFTMON_TWILIO_URL", "https://api.twilio.com")
TWILIO_ACCOUNT_SID = os.environ.get("SHIFTMON_TWILIO_ACCOUNT_SID", "")
TWILIO_AUTH_TOKEN = os.environ.get("SHIFTMON_TWILIO_AUTH_TOKEN", "")
TWILIO_FROM = os.environ.get("SHIFTMON_TWILIO_FROM", "")
NOTIFY_URL = os.environ.get("SHIFTMON_NOTIFY_URL", "https://api.notifications.service.gov.uk")
NOTIFY_API_KEY = os.environ.get("SHIFTMON_NOTIFY_API_KEY", "")
NOTIFY_TEMPLATE_ID = os.environ.get("SHIFTMON_NOTIFY_TEMPLATE_ID", "")
NOTIFY_CALLBACK_TOKEN = os.environ.get("SHIFTMON_NOTIFY_CALLBACK_TOKEN", "")

WEBHOOK_HOSTS = os.environ.get("SHIFTMON_WEBHOOK_HOSTS", "").replace(",", " ").split()

UPLOADS_PER_MINUTE = int(os.environ.get("SHIFTMON_UPLOADS_PER_MINUTE", "600"))

# A century at most, so that the cut-off is still a date.
KEEP_RAW_DAYS = environment.number("SHIFTMON_KEEP_RAW_DAYS", 30, most=36_500)
KEEP_RECORDS_DAYS = environment.number("SHIFTMON_KEEP_RECORDS_DAYS", 730, most=36_500)
if KEEP_RAW_DAYS > KEEP_RECORDS_DAYS:
    environment.refuse("SHIFTMON_KEEP_RAW_DAYS", "no more than SHIFTMON_KEEP_RECORDS_DAYS")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"redacting": {"()": "shiftmon.site.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "redacting"}},
    "root": {"handlers": ["stderr"], "level": os.environ.get("SHIFTMON_LOG_LEVEL", "WARNING")},
    "loggers": {"django": {"handlers": []}, "django.request": {"level": "ERROR"}, "axes": {"level": "ERROR"}},
}

import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "shiftmon.site.settings")
application = get_wsgi_application()
# Load the views before the server forks, so that no request waits for them.
_ = get_resolver().url_patterns

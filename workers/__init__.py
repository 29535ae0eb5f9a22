"""The Celery side of jobs: `celery -A workers.celery worker`, or a worker embedded in the server."""

import os

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "damplatform.settings")

"""The Celery side of jobs: `celery -A workers.celery worker`, or a worker embedded in the server."""

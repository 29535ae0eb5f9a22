"""The Celery app. It has no result backend: a job's state is in its row."""

import os
import sys

from celery import Celery, signals
from django.db import close_old_connections

from apps.jobs.broker import broker_url
from apps.jobs.registry import QUEUES
from workers.reporting import Presence
from workers.schedule import SCHEDULE

# Workers share the cores by job; NumPy's own threads would only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
signals.task_prerun.connect(close_old_connections)
signals.task_postrun.connect(close_old_connections)


def create_app() -> Celery:
    celery = Celery("damplatform", broker=broker_url(), include=["workers.tasks"])
    is_in_memory = broker_url().startswith("memory:")
    celery.conf.update(
        beat_schedule=SCHEDULE,
        beat_scheduler="workers.reporting:Scheduler",
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={"polling_interval": 0.1} if is_in_memory else {},
        result_expires=None,  # or beat would schedule a clean-up of results
        task_default_queue="default",
        task_ignore_result=True,
        task_queues={name: {"exchange": name, "routing_key": name} for name in QUEUES},
        # A busy worker must not hoard messages that an idle one could take. With the multiplier alone it would
        # still reserve one for each slot. Celery can turn that off only for Redis, and warns about any other broker.
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=not is_in_memory,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        # Applies to late acknowledgement, which is not used; left unset, Celery warns at each lost connection.
        worker_cancel_long_running_tasks_on_connection_loss=True,
    )
    # Celery would connect anew for every task. As between requests, Django drops only what is old or broken.
    celery.conf["CELERY_DB_REUSE_MAX"] = sys.maxsize
    celery.steps["worker"].add(Presence)
    return celery


app = create_app()

from typing import Self

from django.db import models
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from apps.audit.actions import labels, regional
from apps.core.guards import Guard
from apps.core.models import Actor, Linked, ScopedQuerySet
from apps.core.roles import OVERSEERS, READERS
from apps.core.stored_json import DocumentField

#: Sent before the log is queried.
reading = Signal()


class AuditQuerySet(ScopedQuerySet["AuditEvent"]):
    def visible_to(self, user: Actor) -> Self:
        return self.all() if user.is_superuser else self.within(user, OVERSEERS)

    def of_dam(self, user: Actor, *dam_ids: int) -> Self:
        """For a user who may see the dam, which may have several records."""
        is_open = ~models.Q(action__in=regional()) | models.Q(region_id__in=user.reach(READERS))
        return self.filter(is_open, dam_id__in=dam_ids)


class CaughtUp(models.Manager["AuditEvent"]):
    def get_queryset(self) -> models.QuerySet["AuditEvent"]:
        reading.send(AuditEvent)
        return super().get_queryset()


AuditObjects = CaughtUp.from_queryset(AuditQuerySet)


class AuditEvent(Linked, models.Model):
    """One link of the hash chain. It holds ids, not foreign keys, and so outlives what it describes."""

    id = models.BigIntegerField(_("number"), primary_key=True)
    at = models.DateTimeField(_("time"), db_index=True)
    actor_id = models.BigIntegerField(null=True, db_index=True)
    actor_name = models.TextField(_("person"))
    action = models.CharField(_("action"), max_length=80, db_index=True)
    object_type = models.CharField(max_length=80)
    object_id = models.BigIntegerField(null=True)
    object_label = models.TextField(_("object"))
    region_id = models.BigIntegerField(null=True, db_index=True)
    dam_id = models.BigIntegerField(null=True, db_index=True)
    before = DocumentField(default=dict)
    after = DocumentField(default=dict)
    reason = models.TextField(_("reason"))
    previous_hash = models.CharField(_("previous hash"), max_length=64)
    hash = models.CharField(_("hash"), max_length=64)

    route = "audit:event"
    objects = AuditObjects()
    guard = Guard()
    region_path = "region_id"

    class Meta:
        ordering = ("-id",)
        indexes = (models.Index(fields=["object_type", "object_id"]),)

    def __str__(self) -> str:
        return f"#{self.pk} {self.action_label}"

    @property
    def action_label(self) -> str:
        return str(labels().get(self.action, self.action))


class WaitingEvent(models.Model):
    """The events of a committed save, until the large batch that holds the chain has ended."""

    batches = DocumentField()

    def __str__(self) -> str:
        return f"waiting #{self.pk}"


class NightlyCheck(models.Model):
    """The outcome of a night's verification. A sound one's head is the next night's anchor."""

    day = models.DateField(unique=True)
    events = models.BigIntegerField()
    head = models.CharField(max_length=64)
    fault = models.TextField(blank=True)

    guard = Guard()

    class Meta:
        ordering = ("-day",)

    def __str__(self) -> str:
        return str(self.day)

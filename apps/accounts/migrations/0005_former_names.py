from typing import Any

from django.db import migrations


def remember_renames(apps: Any, schema_editor: Any) -> None:
    """Earlier releases kept a region's old names in the audit log alone."""
    today, former = (apps.get_model("accounts", name).objects for name in ("Region", "FormerPlace"))
    events = apps.get_model("audit", "AuditEvent").objects.filter(action="regions.changed").order_by("-id")
    regions = today.in_bulk()
    names = {pk: region.name for pk, region in regions.items()}
    for event in events:
        if event.object_id in regions and "name" in event.before:
            names[event.object_id] = event.before["name"]
            for region in regions.values():
                if region.path.startswith(regions[event.object_id].path):
                    full_name = " / ".join(names[int(pk)] for pk in region.path.strip("/").split("/"))
                    former.create(region=region, full_name=full_name, path=region.path, until=event.at)
    today.filter(version=1, pk__in=former.values("region")).update(version=2)


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_reorganising"), ("audit", "0002_nightly_check")]

    operations = [migrations.RunPython(remember_renames, migrations.RunPython.noop)]

from typing import Any

import django.db.models.deletion
from django.db import migrations, models

import apps.core.stored_json


def keep_the_rules_that_were_signed(registry: Any, schema_editor: Any) -> None:
    reviews = registry.get_model("fmeca", "Review").objects.using(schema_editor.connection.alias)
    reviews.exclude(status__in=("draft", "discarded")).update(has_first_rules=True)


class Migration(migrations.Migration):
    dependencies = [
        ("approvals", "0002_amounts_and_stand_ins"),
        ("fmeca", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="mode",
            name="rewordings",
            field=apps.core.stored_json.DocumentField(
                blank=True, default=list, editable=False, verbose_name="changes after scoring"
            ),
        ),
        migrations.AddField(
            model_name="remark",
            name="approval",
            field=models.ForeignKey(
                help_text="Set on a dissent made during the signing.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="approvals.approval",
            ),
        ),
        migrations.AddField(
            model_name="review",
            name="has_first_rules",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.RunPython(keep_the_rules_that_were_signed, migrations.RunPython.noop),
    ]

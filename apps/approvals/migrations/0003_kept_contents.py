import django.db.models.deletion
from django.db import migrations, models

import apps.core.stored_json


class Migration(migrations.Migration):
    dependencies = [
        ("approvals", "0002_amounts_and_stand_ins"),
    ]

    operations = [
        migrations.AlterField(
            model_name="decision",
            name="verb",
            field=models.CharField(
                choices=[
                    ("submit", "Submitted"),
                    ("sign", "Signed"),
                    ("return", "Returned for changes"),
                    ("reject", "Rejected"),
                    ("withdraw", "Withdrawn"),
                    ("comment", "Commented"),
                    ("reassign", "Reassigned"),
                    ("read", "Marked as read"),
                ],
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="KeptContent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("content", apps.core.stored_json.DocumentField()),
                (
                    "item",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="kept", to="approvals.item"
                    ),
                ),
            ],
        ),
    ]

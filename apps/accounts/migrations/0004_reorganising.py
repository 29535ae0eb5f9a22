import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_receipts"),
    ]

    operations = [
        migrations.CreateModel(
            name="FormerPlace",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("full_name", models.CharField(max_length=310)),
                ("code", models.CharField(blank=True, max_length=6)),
                ("path", models.CharField(max_length=80)),
                ("until", models.DateTimeField()),
            ],
            options={
                "ordering": ("until", "pk"),
            },
        ),
        migrations.RemoveConstraint(
            model_name="region",
            name="region_name_once_per_parent",
        ),
        migrations.RemoveConstraint(
            model_name="region",
            name="province_name_once",
        ),
        migrations.RemoveConstraint(
            model_name="region",
            name="region_code_once",
        ),
        migrations.AddField(
            model_name="region",
            name="awaits_city",
            field=models.BooleanField(
                db_default=False, default=False, editable=False, verbose_name="city not known yet"
            ),
        ),
        migrations.AddField(
            model_name="region",
            name="merged_into",
            field=models.ForeignKey(
                blank=True,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.region",
                verbose_name="merged into",
            ),
        ),
        migrations.AddConstraint(
            model_name="region",
            constraint=models.UniqueConstraint(
                condition=models.Q(("merged_into", None)), fields=("parent", "name"), name="region_name_once_per_parent"
            ),
        ),
        migrations.AddConstraint(
            model_name="region",
            constraint=models.UniqueConstraint(
                condition=models.Q(("merged_into", None), ("parent", None)), fields=("name",), name="province_name_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="region",
            constraint=models.UniqueConstraint(
                condition=models.Q(models.Q(("code", ""), _negated=True), ("merged_into", None)),
                fields=("code",),
                name="region_code_once",
            ),
        ),
        migrations.AddField(
            model_name="formerplace",
            name="region",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="former_places", to="accounts.region"
            ),
        ),
    ]

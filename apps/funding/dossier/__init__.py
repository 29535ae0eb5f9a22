"""The zip of an approved programme or plan. Only `writing` and `account` need a database, or may import models."""

import django_stubs_ext

# The settings do this too, but `verify_dossier` starts without them, and `apps.core.documents` needs it.
django_stubs_ext.monkeypatch()

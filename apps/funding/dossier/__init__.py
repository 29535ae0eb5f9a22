"""An approved programme's zip. Only `writing` and `account` may import models: the rest runs without a database."""

import django_stubs_ext

# The settings do this too, but `verify_dossier` starts without them, and `apps.core.documents` needs it.
django_stubs_ext.monkeypatch()

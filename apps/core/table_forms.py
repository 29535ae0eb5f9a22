from apps.core.uploads.problems import without_hints as without_hints

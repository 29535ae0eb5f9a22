"""Django's backend for PostgreSQL, made to work behind a pooler such as PgBouncer too."""

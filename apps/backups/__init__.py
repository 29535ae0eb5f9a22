"""One archive of the database and the stored files, and loading it again. docs/backup.md describes the format."""

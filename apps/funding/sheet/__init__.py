"""The table from which the progress and payments of many projects are imported."""

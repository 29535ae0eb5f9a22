"""Filling an administrator's xlsx or Word template."""

"""Django's admin, kept to scope and writing only through the services. `urls.py` puts it together."""

"""Every write of the app. Importing the modules declares their audit actions."""

from apps.retirement.services import decisions, policies, sightings

"""Every write of the app. Importing the modules declares their audit actions."""

from apps.screening.services import batches, constants, plans, screenings

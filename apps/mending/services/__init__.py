from apps.mending.services import undoing, voiding

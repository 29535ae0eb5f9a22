"""Every change to a review, by the stage in which it is made."""

from apps.fmeca.services import agreeing, assessment_drafts, preparing, rounds, scoring, tree

"""One long tour, as stages that fail separately."""

import pytest


class Stages:
    """`needs` maps each stage, a function of the tour, to the earlier stages whose work it builds on.

    A stage that only noted problems has done its work, and holds up no other. One that raised has not: those that
    need it are skipped, and the rest go on.
    """

    def __init__(self, tour, needs):
        self.tour, self.needs = tour, needs
        self._errors = {}  # of each stage that has had its turn; None if it passed
        self._stopped_by = {}

    def check(self, stage):
        """Plays the tour as far as this stage, so that it can be run alone, and raises what it raised."""
        to_come = (one for one in self.needs if one not in self._errors)
        while stage not in self._errors:
            turn = next(to_come)
            self._errors[turn] = self._play(turn)
        if self._errors[stage]:
            raise self._errors[stage]

    def _play(self, stage):
        for needed in self.needs[stage]:
            if cause := self._stopped_by.get(needed):
                self._stopped_by[stage] = cause
                return pytest.skip.Exception(f"Needs the stage {cause.__name__}, which did not finish")
        logged, finished = len(self.tour.installation.log("serve")), False
        try:
            with self.tour.without_problems():
                stage(self.tour)
                finished = True
        except Exception as error:
            if log := self.tour.installation.log("serve")[logged:]:
                error.add_note(f"The server's log:\n{log}")
            if not finished:
                self._stopped_by[stage] = stage
                self.tour.close_sessions()  # their pages may be anywhere
            return error
        return None

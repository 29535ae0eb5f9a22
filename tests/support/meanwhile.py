from apps.core.writing import current_turn
from apps.jobs.runs import Run


class Meanwhile(Run):
    """Makes somebody else's change, once, between a service's reading and its lock."""

    def __init__(self, change):
        self.changes = [change]

    def finishing(self, *targets):
        assert current_turn.get() is None
        while self.changes:
            self.changes.pop()()
        return super().finishing(*targets)

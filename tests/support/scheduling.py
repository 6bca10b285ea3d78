"""Which tests go to which process."""

from itertools import cycle

from xdist.scheduler import LoadScopeScheduling


class BrowsersFirst(LoadScopeScheduling):
    """Other tests go a file at a time. The browser's are dealt out at the start, to all processes but one.

    Each of those starts a server and a browser, and a slow test begun last would keep everyone waiting.
    """

    def _split_scope(self, nodeid):
        if not nodeid.startswith("tests/browser/"):
            return nodeid.partition("::")[0]
        return self._hands.get(nodeid, "browser 0")

    def schedule(self):
        if self.collection is None:
            tests = next(iter(self.registered_collections.values()))
            hands = cycle(f"browser {number}" for number in range(max(self.numnodes - 1, 1)))
            self._hands = {test: next(hands) for test in tests if test.startswith("tests/browser/")}
        super().schedule()

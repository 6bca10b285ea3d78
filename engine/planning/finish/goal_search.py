"""Finding a goal on the curve and finishing the plan there, always checked against the full model."""

import math
from dataclasses import replace

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.base.progress import Progress
from rotable.planning.curve.frontier import Frontier, Row
from rotable.planning.curve.purchases import Purchases
from rotable.planning.finish.finishing import SMALL, Aim, Finisher, Score
from rotable.planning.finish.neighbours import ExactJudge, QuickJudge, standing

QUICK_WORK, SMALL_WORK = 80_000, 3_000_000
"""Point evaluations for finishing a plan: about 20 ms, so that moving the target feels instant, unless it is small."""
LARGE = 1000
"""Stock points. From here on the curve is so fine that one start will do."""
CLOSE = 2e-3
"""The share of the hazard by which a plan may beat its target without another round."""
ROUNDS = 6
REWEIGHTINGS = 8


def best_stock(curve: Frontier, aim: Aim, progress: Progress, brief: bool = False) -> Ints:
    """The best stock by point, or the nearest miss. `brief` spares a small network its long search."""
    search = _Search(curve, aim)
    bracket = search.bracket(curve, curve.ends if brief else [*curve.rows, *curve.ends])
    starts = [(curve.purchases.stock_at(row.position), row.hazard) for row in bracket]
    if aim.budget is None and not search.meets(curve.ends[1]):
        # Before giving up, buy whatever else still helps.
        utmost = _Search(curve, Aim(budget=1e300)).finish(starts, is_small=len(curve.model.graph) <= SMALL)
        [(hazard, _)] = curve.model.by_site([utmost])
        return search.finish([(utmost, hazard)], is_small=False) if search.score(utmost, hazard)[0] == 0 else utmost
    if aim.most_hazard < math.inf:
        starts = search.favour_weak_sites(bracket, progress) or starts
    return search.finish(starts, is_small=len(curve.model.graph) <= SMALL and not brief)


class _Search:
    def __init__(self, curve: Frontier, aim: Aim) -> None:
        self._curve, self._model, self._graph, self._aim = curve, curve.model, curve.purchases.graph, aim

    def score(self, stock: Ints, hazard: Floats) -> Score:
        now = standing(hazard, self._model.site_weight, self._aim.most_hazard)
        return self._aim.score(float(stock @ self._model.price), now)

    def meets(self, row: Row) -> bool:
        return self._aim.is_met(standing(row.hazard, self._model.site_weight, self._aim.most_hazard))

    def _overrun(self, hazard: Floats) -> float:
        """The log of how many times too large the hazard is, for the network or its worst site."""
        network = -standing(hazard, self._model.site_weight, math.inf).log_availability
        ratio = max(network / -self._aim.log_target, hazard.max() / self._aim.most_hazard)
        return math.log(max(ratio, 1e-300))

    def bracket(self, curve: Frontier, rows: list[Row]) -> list[Row]:
        """Plans on the curve next to the goal: an allowed one first, then one on the other side if there is one."""
        if self._aim.budget is not None:
            position = max(int(np.searchsorted(curve.purchases.investment, self._aim.budget, "right")) - 1, 0)
            has_next = len(self._graph) < LARGE and position < curve.purchases.last
            return curve.judge(position, position + 1) if has_next else curve.judge(position)
        high = min(filter(self.meets, rows), key=lambda row: row.position, default=curve.ends[1])
        low = max((row for row in rows if row.position < high.position), key=lambda row: row.position, default=None)
        if low is None or not self.meets(high):
            return [high]
        for attempt in range(16):
            over, under = self._overrun(low.hazard), self._overrun(high.hazard)
            if high.position - low.position < 2 or min(over, -under) < CLOSE:
                break
            share = over / (over - under) if attempt % 4 < 3 else 0.5
            [row] = curve.judge(curve.position_between(low, high, share))
            low, high = (low, row) if self.meets(row) else (row, high)
        return [high, low]

    def favour_weak_sites(self, bracket: list[Row], progress: Progress) -> list[tuple[Ints, Floats]]:
        """Buy afresh with more weight on the sites that a floor holds up: Lagrange multipliers, by iteration."""
        model, aim, row = self._model, self._aim, bracket[0]
        weight, network_weight, found = model.site_weight, 1.0, []
        found.append((self._curve.purchases.stock_at(row.position), row.hazard))
        for attempt in range(REWEIGHTINGS):
            damping = 0.85**attempt  # sites share depots, so full steps would swing to and fro
            if aim.budget is None:
                network_weight *= (math.log(max(model.availability(row.hazard), 1e-300)) / aim.log_target) ** damping
            strain = np.clip(row.hazard / aim.most_hazard, 0.2, 5) ** damping
            wanted = np.maximum(network_weight * model.site_weight, weight * strain)
            wanted, network_weight = wanted / wanted.sum(), network_weight / wanted.sum()
            if np.allclose(wanted, weight, rtol=0.02, atol=0):
                break
            weight, points = wanted, self._graph.points.copy()
            points["weight"] = np.where(points["weight"] > 0, weight[points["site"]], 0.0)
            progress(attempt / REWEIGHTINGS, "Lifting the weakest sites")
            enough = min(aim.most_hazard, -aim.log_target, -math.log(max(row.availability, 0.1)) + 1e-9) / 30
            purchases = Purchases(model, replace(self._graph, points=points), enough, progress)
            curve = replace(self._curve, purchases=purchases)
            row = self.bracket(curve, curve.ends)[0]
            found.append((purchases.stock_at(row.position), row.hazard))
        return sorted(found, key=lambda start: self.score(*start))[:3] if len(found) > 1 else []

    def finish(self, starts: list[tuple[Ints, Floats]], is_small: bool) -> Ints:
        model, graph, aim = self._model, self._graph, self._aim
        judged = {stock.tobytes(): (self.score(stock, hazard), stock) for stock, hazard in starts}
        if len(graph) >= LARGE:
            starts = [min(starts, key=lambda start: abs(model.availability(start[1]) - math.exp(aim.log_target)))]
        stocks, hazard = [stock for stock, _ in starts], starts[0][1]
        # The search proper waits until the quick judge has been set near the goal.
        searching, margin = int(model.is_conditioned and len(graph) < LARGE), 0.0
        for attempt in range(ROUNDS if model.is_conditioned else 1):
            work = (SMALL_WORK // 4 if is_small else QUICK_WORK) if attempt == searching else 0
            # The quick judge drifts as the stock moves away from where it was set, so it is set again.
            safe = replace(aim, most_hazard=aim.most_hazard * (1 - margin))
            judge = QuickJudge(model, graph, safe.most_hazard, stocks[0], hazard)
            stock = Finisher(graph, model.price, safe, judge, work).finish(stocks)
            [(hazard, _)] = model.by_site([stock])
            is_stuck, score = stock.tobytes() in judged, self.score(stock, hazard)
            judged[stock.tobytes()], stocks = (score, stock), [stock]
            # With many sites on their floor, the drift puts one of them under it in every round.
            margin += 0.001 * 2**attempt * bool(hazard.max() > aim.most_hazard)
            is_close = score[0] == 0 and (aim.budget is not None or self._overrun(hazard) > -CLOSE)
            if attempt >= searching and ((is_stuck and (score[0] == 0 or not margin)) or is_close):
                break
        ranked = [stock for _, stock in sorted(judged.values(), key=lambda entry: entry[0])]
        if is_small and model.is_conditioned:
            exact = ExactJudge(model, graph, aim.most_hazard)
            return Finisher(graph, model.price, aim, exact, SMALL_WORK).finish(ranked[:2])
        return ranked[0]

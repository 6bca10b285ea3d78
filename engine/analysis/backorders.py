"""Backorders at one stock point, from the two-moment fit of Adan, van Eenige and Resing (1995).

A pipeline is given by its mean and its *excess*, variance less mean. Excesses add, thin with the square of a share,
and keep their digits when the mean is tiny.
"""

import math

from rotable.base.arrays import kernel

Law = tuple[float, float, float, float, float]
"""(a, b, c, d, log p₀): P(x) = (c + d x) pₓ, where pₓ₊₁ = pₓ (a + b x) / (x + 1)."""

TINY = 1e-300
SHORT_WALK = 150
"""Up to this stock it is quicker to sum from zero than to call the log-gamma function."""


@kernel
def _two_geometrics(mean: float, excess: float) -> tuple[float, float, float]:
    """The first law's weight, and the mean of each, for excess ≥ mean²."""
    a = min(excess / mean / mean, 1e100)
    root = 1 + a + math.sqrt(max(a * a - 1, 0.0))
    return 1 / root, mean * root / 2, mean / (2 - 2 / root)


@kernel
def _law(mean: float, excess: float) -> Law:
    """Poisson, or a mix of two neighbouring binomials or negative binomials, for excess ≤ mean²."""
    a = max(excess / mean / mean, -1 + 1e-12)
    if abs(a) < 1e-11:
        return mean, 0.0, 1.0, 0.0, -mean
    if a > 0:
        k = max(float(math.floor(1 / a)), 1.0)
        q = min(max((a * (1 + k) - math.sqrt(max((1 + k) * (1 - a * k), 0.0))) / (1 + a), 0.0), 1.0)
        odds = mean / (k + 1 - q)
        p, rest = odds / (1 + odds), (1 - q) / (1 + odds)
        return k * p, p, q + rest, rest / k, -k * math.log1p(odds)
    k = float(math.floor(-1 / a))
    q = min(max((1 + a * (1 + k) + math.sqrt(max(-a * k * (1 + k) - k, 0.0))) / (1 + a), 0.0), 1.0)
    if k + 1 - q < mean:  # no count has so little variance: take the least there is
        k = float(math.floor(mean))
        q = k + 1 - mean
    p = min(mean / (k + 1 - q), 1 - 1e-7)
    odds, rest = p / (1 - p), q / (1 - p)
    return (k + 1) * odds, -odds, 1 - q + rest, -rest / (k + 1), (k + 1) * math.log1p(-p)


@kernel
def _log_term(a: float, b: float, log_first: float, x: int) -> float:
    """log pₓ."""
    log_term = log_first - math.lgamma(x + 1.0)
    if b == 0:
        return log_term + x * math.log(a)
    start = a / b if b > 0 else -a / b - x + 1
    if start < 0.5:
        return -1e300  # past the end of a binomial
    if start < 1000:
        rising = math.lgamma(start + x) - math.lgamma(start)
    else:  # Stirling's series, since the two log-gammas would cancel
        rising = (start - 0.5) * math.log1p(x / start) + x * (math.log(start + x) - 1) - x / (12 * start * (start + x))
    return log_term + rising + x * math.log(abs(b))


@kernel
def _upper_tail(law: Law, stock: int, term: float) -> tuple[float, float, float]:
    """P(B > 0), E[B] and E[B(B - 1)], summed upward from `term`, which is p at stock + 1."""
    a, b, c, d, _ = law
    short = first = pairs = 0.0
    x, over = stock + 1.0, 1.0
    while term > TINY:
        mass = term * (c + d * x)
        short += mass
        first += mass * over
        pairs += mass * over * (over - 1)
        if mass * over * over < 1e-9 * (1 - b) * pairs:
            break
        term *= (a + b * x) / (x + 1)
        x += 1
        over += 1
    return short, first, pairs


@kernel
def backorders(mean: float, excess: float, stock: int) -> tuple[float, float, float, float]:
    """For B = max(pipeline - stock, 0): E[B], its excess, P(B > 0), and log P(B = 0) where that is under a half."""
    if stock < 0:
        return mean - stock, excess + stock, 1.0, math.log(TINY)
    if mean < 1e-100:
        return 0.0, 0.0, 0.0, 0.0
    if excess >= mean * mean:
        weight, long, brief = _two_geometrics(mean, excess)
        over_long = weight * math.exp(-(stock + 1) * math.log1p(1 / long))
        over_brief = (1 - weight) * math.exp(-(stock + 1) * math.log1p(1 / brief))
        short = over_long + over_brief
        first = over_long * (1 + long) + over_brief * (1 + brief)
        pairs = 2 * (over_long * long * (1 + long) + over_brief * brief * (1 + brief))
        return first, pairs - first * first, short, math.log(max(1 - short, TINY)) if short > 0.5 else 0.0

    law = _law(mean, excess)
    a, b, c, d, log_first = law
    covered = spare = spare_pairs = 0.0  # sums over x ≤ stock of P(x) times 1, (s - x) and (s - x)(s - x + 1) / 2
    if stock <= SHORT_WALK and log_first > -600:
        term = math.exp(log_first)
        for x in range(stock + 1):
            spare += covered
            spare_pairs += spare
            covered += term * (c + d * x)
            term *= (a + b * x) / (x + 1)
        spare_pairs *= 2
        log_covered = math.log(covered) if covered < 0.5 else 0.0
    else:
        log_term = _log_term(a, b, log_first, stock)
        term = math.exp(log_term) * (a + b * stock) / (stock + 1)
        if stock > mean and (stock - mean) * (1 - b) > min(16.0, 2 * math.sqrt(mean + excess) * (1 - b)):
            covered, log_covered = 1.0, 0.0
        else:
            relative = 1.0
            for gap in range(stock + 1):
                x = stock - gap
                mass = relative * (c + d * x)
                covered += mass
                spare += mass * gap
                spare_pairs += mass * gap * (gap + 1.0)
                if x < mean and mass * gap * gap < 1e-16 * spare_pairs:
                    break
                relative *= x / (a + b * (x - 1))
            log_covered = log_term + math.log(max(covered, TINY))
            scale = math.exp(log_term)
            covered, spare, spare_pairs = covered * scale, spare * scale, spare_pairs * scale

    if covered > 1 - 1e-7:  # the complement would be rounding error
        short, first, pairs = _upper_tail(law, stock, term)
        return first, pairs - first * first, short, 0.0
    gap_to_mean = mean - stock
    first = max(gap_to_mean + spare, 0.0)
    return first, excess + stock - spare_pairs - spare * (2 * gap_to_mean + spare), 1 - covered, log_covered


@kernel
def _systems_up(count: int, own_share: float, slots: int, per_system: int) -> float:
    """The share of systems that run when each of `count` backorders is a hole in one with probability `own_share`."""
    if own_share == 1 or (count * own_share > 30 and slots > 1):
        return float(max(1 - count * own_share / slots, 0.0) ** per_system)
    up, odds = 0.0, own_share / (1 - own_share)
    term = (1 - own_share) ** count
    for holes in range(min(count + 1, slots)):
        up += term * (1 - holes / slots) ** per_system
        term *= odds * (count - holes) / (holes + 1)
        if term < 1e-12 * up:
            break
    return float(up)


@kernel
def systems_down(
    mean: float, excess: float, stock: int, short: float, own_share: float, slots: int, per_system: int
) -> tuple[float, float]:
    """E[1 - u] and E[u] over the outcomes with a backorder, for u = max(0, 1 - holes / slots) ^ per_system (eq. 1).

    `short` is P(B > 0). With one slot, u says whether the site's own systems have no backorder (eq. 3).
    """
    if short < TINY:
        return 0.0, 0.0
    weight, long, brief = _two_geometrics(mean, excess) if excess >= mean * mean else (1.0, mean, mean)
    seen = up = down = 0.0
    for part in range(1 if weight == 1 else 2):
        if weight == 1:
            a, b, c, d, log_first = _law(mean, excess)
            x = max(stock + 1, 0, int(mean - 9 * math.sqrt(max(mean + excess, 1.0))))
        else:
            size = brief if part else long
            a = b = size / (1 + size)
            c, d, log_first, x = 1 - weight if part else weight, 0.0, -math.log1p(size), max(stock + 1, 0)
        term = math.exp(log_first if x < 12 else _log_term(a, b, log_first, x))
        for below in range(x if x < 12 else 0):
            term *= (a + b * below) / (below + 1)
        while term > TINY:
            mass, running = term * (c + d * x), _systems_up(x - stock, own_share, slots, per_system)
            seen += mass
            up += mass * running
            down += mass * (1 - running)
            if running < 1e-12 or (x > mean and mass < 1e-7 * short * (1 - b)):
                break
            term *= (a + b * x) / (x + 1)
            x += 1
    # What was not walked is down, or too little to matter.
    return down + max(short - seen, 0.0), up

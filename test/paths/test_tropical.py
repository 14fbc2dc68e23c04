"""Tropical arithmetic and dominance on seeded random polynomials."""
import itertools
import json
import random
from fractions import Fraction


def random_polynomial(rng, variables, most_power):
    return [(Fraction(rng.randint(-8, 8), 2),
             [rng.randint(0, most_power) for _ in range(variables)])
            for _ in range(rng.randint(1, 3))]


def text_of(polynomial):
    return "min(" + ", ".join(
        " + ".join([str(float(constant))] + [f"{power}*x{i}" for i, power in enumerate(powers)])
        for constant, powers in polynomial) + ")"


def value(polynomial, point):
    return min(constant + sum(power * x for power, x in zip(powers, point))
               for constant, powers in polynomial)


def test_sum_and_product_are_minimum_and_addition(db):
    for seed in range(150):
        rng = random.Random(seed)
        a, b = random_polynomial(rng, 3, 2), random_polynomial(rng, 3, 2)
        point = [rng.randint(-5, 9) for _ in range(3)]
        assert db.run("""
            SELECT cfare.tropical_value(a OPERATOR(cfare.+) b, point),
                   cfare.tropical_value(a OPERATOR(cfare.*) b, point),
                   cfare.tropical_value((SELECT cfare.sum(p) FROM unnest(ARRAY[a, b, a]) p), point)
            FROM (SELECT %s::cfare.tropical, %s::cfare.tropical, %s::jsonb) given (a, b, point)""",
                      text_of(a), text_of(b), json.dumps(dict(enumerate(point))))[0] == (
            value(a + b, point), value(a, point) + value(b, point), value(a + b, point)), seed


def corners(polynomials, bounds):
    """Where a piecewise linear function of two variables can be extreme: where two edges meet."""
    lines = [(1, 0, end) for end in bounds[0]] + [(0, 1, end) for end in bounds[1]]
    for polynomial in polynomials:
        lines += [(p[0] - q[0], p[1] - q[1], d - c)
                  for (c, p), (d, q) in itertools.combinations(polynomial, 2)]
    for (a, b, c), (d, e, f) in itertools.combinations(lines, 2):
        if a * e != b * d:
            point = Fraction(c * e - b * f, a * e - b * d), Fraction(a * f - c * d, a * e - b * d)
            if all(lower <= x <= upper for x, (lower, upper) in zip(point, bounds)):
                yield point


def test_dominance_is_judged_over_the_whole_box(db):
    decided_inside = 0
    for seed in range(400):
        rng = random.Random(seed)
        a, b = (random_polynomial(rng, 2, 1 + seed % 4) for _ in range(2))
        if seed % 2:
            a, b = a + [(0, [4, 0]), (0, [0, 4])], [(0, [2, 2])]
        bounds = [sorted(rng.randint(0, 5) for _ in range(2)) for _ in range(2)]
        gaps = [value(a, point) - value(b, point) for point in corners([a, b], bounds)]
        # Shift b so that the greatest gap is zero or close to it.
        shift = Fraction(round(max(gaps) * 2) + rng.choice([-1, 0, 0, 1]), 2)
        b, gaps = [(c + shift, p) for c, p in b], [gap - shift for gap in gaps]
        assert db.run("""
            SELECT cfare.dominates(a, b, box), cfare.weakly_dominates(a, b, box),
                   cfare.weakly_dominates(a, b, box, or_equivalent => true)
            FROM (SELECT %s::cfare.tropical, %s::cfare.tropical, %s::jsonb) given (a, b, box)""",
                      text_of(a), text_of(b), json.dumps(dict(enumerate(bounds))))[0] == (
            max(gaps) < 0, max(gaps) <= 0 and min(gaps) < 0, max(gaps) <= 0), seed
        decided_inside += max(gaps) >= 0 > max(
            value(a, point) - value(b, point) for point in itertools.product(*bounds))
    assert decided_inside > 5

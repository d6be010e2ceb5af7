"""Linear stability by the Routh-Hurwitz conditions, block by block. For a map, these become Jury's conditions."""

import sympy as sp

Z = sp.Dummy("z")


def has_property(kind, jacobian, time):
    polys = [jacobian[block, block].charpoly(Z) for block in jacobian.strongly_connected_components()]
    if kind in ("focus", "node"):
        if any(poly.degree() > 3 for poly in polys):
            raise NotImplementedError("the discriminant does not settle it")
        spirals = sp.Or(*(sp.discriminant(poly) < 0 for poly in polys if poly.degree() > 1))
        return spirals if kind == "focus" else ~spirals
    if time == "discrete":
        polys = [poly.transform(sp.Poly(1 + poly.gen, poly.gen), sp.Poly(1 - poly.gen, poly.gen)) for poly in polys]

    def tests(side):
        return [test for poly in polys for test in hurwitz(poly.all_coeffs(), side)]

    if kind in ("stable", "repeller"):
        return sp.And(*(test > 0 for test in tests(1 if kind == "stable" else -1)))
    sides = (1,) if kind == "unstable" else (1, -1)
    return sp.And(*(sp.Or(*(test < 0 for test in tests(side))) for side in sides))


def hurwitz(coefficients, side):
    """All are positive if and only if the zeros are on the left or, for side -1, on the right (Lienard and Chipart)."""
    degree = len(coefficients) - 1
    a = [each / coefficients[0] * side**place for place, each in enumerate(coefficients)]
    matrix = sp.Matrix(degree, degree, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= degree else 0)
    return [*a[1:], *(matrix[:size, :size].det(method="laplace") for size in range(degree - 1, 1, -2))]

"""The next-generation matrix and R0 as formulas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..model.checks import Floats
from ..model.declaration import Model, infected_structure
from ..model.errors import EpiError
from ..model.structure import Structure
from ..model.typeset import assignments, symbol_latex
from .disease_free import healthy_system, without_infection
from .reproduction import new_and_other, spectral_radius, state_for

# Past these sizes, symbolic elimination can take minutes and its result fills pages.
MAX_SYMBOLIC_SIZE = 8
MAX_SYMBOLIC_CASES = 3


@dataclass(frozen=True, repr=False)
class NextGeneration:
    """The working behind R0. Rows and columns follow `infected`.

    Attributes
    ----------
    F, V
        New infections and all other changes, as SymPy matrices in the parameters.
    state
        The disease-free state that was used.
    r0
        The spectral radius of F V⁻¹ for the model's parameters.
    """

    infected: tuple[str, ...]
    F: sp.Matrix
    V: sp.Matrix
    state: dict[str, float]
    r0: float
    _values: dict[sp.Symbol, float]

    @cached_property
    def K(self) -> sp.Matrix:
        """The next-generation matrix F V⁻¹."""
        if self.V.rows > MAX_SYMBOLIC_SIZE:
            raise EpiError(
                f"F V⁻¹ is worked out as a formula for up to {MAX_SYMBOLIC_SIZE} infected "
                f"compartments, and this model has {self.V.rows}. F, V and r0 are still there."
            )
        inverse = DomainMatrix.from_Matrix(self.V).to_field().inv().to_Matrix()
        return (self.F * inverse).applyfunc(sp.factor)

    @cached_property
    def formula(self) -> sp.Expr | None:
        """R0 as a SymPy expression, or None where it has no short closed form."""
        if self.V.rows > MAX_SYMBOLIC_SIZE:
            return None
        # New cases start in only a few compartments, and those rows hold every non-zero root.
        starts = [row for row in range(self.F.rows) if any(self.F.row(row))]
        if not starts:
            return sp.S.Zero
        if len(starts) > MAX_SYMBOLIC_CASES:
            return None
        for root in _simple_eigenvalues(self.K.extract(starts, starts)):
            value = complex(root.xreplace(self._values))
            if math.isclose(value.real, self.r0, rel_tol=1e-8):
                return root
        return None

    def __repr__(self) -> str:
        return (
            f"F = {self.F.tolist()}\nV = {self.V.tolist()}\n"
            f"R0 = {self.formula or 'the spectral radius of F V^-1'} = {self.r0:.6g}\n"
            f"at {assignments(self.state, 6)}"
        )

    def _repr_markdown_(self) -> str:
        names = {symbol: symbol_latex(symbol.name) for symbol in self._values}
        f, v = (sp.latex(matrix, symbol_names=names) for matrix in (self.F, self.V))
        formula = self.formula
        right = r"\rho(FV^{-1})" if formula is None else sp.latex(formula, symbol_names=names)
        state = ", ".join(f"${symbol_latex(k)}$ = {x:.6g}" for k, x in self.state.items())
        blocks = [f"F = {f}", f"V = {v}", f"R_0 = {right} = {self.r0:.6g}"]
        return "".join(f"$$\n{block}\n$$\n\n" for block in blocks) + f"Disease-free state: {state}."


def next_generation(model: Model, at: Mapping[str, float] | None = None) -> NextGeneration:
    """F, V, the matrix K = F V⁻¹, the formula for R0 and the disease-free state used.

    The arguments are those of `r0`. A conserved population size enters the formulas as a number.

    Examples
    --------
    >>> sir = Model("SIR", ["-> S: b", "S -> I: beta*S*I", "S ->: mu*S", "I ->: nu*I"],
    ...             {"b": 1, "beta": 0.1, "mu": 0.1, "nu": 0.5}, {"S": 9, "I": 1}, ["I"])
    >>> next_generation(sir).formula
    b*beta/(mu*nu)
    """
    form = infected_structure(model, "R0")
    parameters = list(model.parameters.values())
    state = state_for(form, parameters, model.initial, at)
    value = spectral_radius(form, parameters, state)
    values = dict(zip(form.parameter_symbols, parameters, strict=True))
    where = dict(zip(form.state_symbols, map(_exact, state), strict=True))
    if at is None:
        where |= _settled_formulas(form, values, list(model.initial.values()), state)
    f, v = (
        _rational(matrix.xreplace(where)).applyfunc(sp.factor) for matrix in new_and_other(form)
    )
    used = dict(zip(form.compartments, state.tolist(), strict=True))
    return NextGeneration(form.active_infected, f, v, used, value, values)


def _exact(number: float) -> sp.Rational:
    return sp.Rational(f"{number:.14g}")


def _rational(matrix: sp.Matrix) -> sp.Matrix:
    """Without floats, whose rounding would keep equal terms from cancelling."""
    return matrix.xreplace({number: _exact(float(number)) for number in matrix.atoms(sp.Float)})


def _settled_formulas(
    form: Structure, values: dict[sp.Symbol, float], initial: list[float], state: Floats
) -> dict[sp.Symbol, sp.Expr]:
    """The disease-free state in terms of the parameters, where such a formula fits `state`."""
    system = healthy_system(form)
    if not 0 < len(system.positions) <= MAX_SYMBOLIC_SIZE:
        return {}
    unknowns = [form.state_symbols[i] for i in system.positions]
    start = without_infection(form, initial)[system.positions]
    offsets = sp.Matrix(unknowns) - sp.Matrix([_exact(number) for number in start])
    slopes = _rational(system.slopes).expand(power_base=False, multinomial=False)
    if system.linear:
        conserved = DomainMatrix.from_Matrix(_rational(system.jacobian).T).to_field().nullspace()
        candidates = list(sp.linsolve([*slopes, *(conserved.to_Matrix() * offsets)], unknowns))
        if not candidates:  # a sink fills for ever; hold it still
            rows = zip(unknowns, slopes, offsets, strict=True)
            held = [offset if x.name in form.sinks else slope for x, slope, offset in rows]
            candidates = list(sp.linsolve(held, unknowns))
    elif len(unknowns) <= 2 and all(slope.is_polynomial(*unknowns) for slope in slopes):
        quadratic = all(sp.total_degree(slope, *unknowns) <= 2 for slope in slopes)
        solutions = sp.solve(list(slopes), unknowns, dict=True) if quadratic else []
        candidates = [[found.get(x, sp.S.Zero) for x in unknowns] for found in solutions]
    else:
        candidates = []
    exact_values = {symbol: _exact(value) for symbol, value in values.items()}
    for candidate in candidates:
        numbers = [entry.xreplace(exact_values) for entry in candidate]
        if all(number.is_number and number.is_real for number in numbers) and np.allclose(
            np.array(numbers, dtype=float), state[system.positions], rtol=1e-7, atol=0
        ):
            return dict(zip(unknowns, candidate, strict=True))
    return {}


def _simple_eigenvalues(matrix: sp.Matrix) -> list[sp.Expr]:
    """The eigenvalues that solve a linear or quadratic factor of the characteristic polynomial."""
    if matrix.rows == 1:
        return [matrix[0]]
    # Factor with one symbol for each distinct entry: it is quick, and still finds symmetries.
    stand_ins = {entry: sp.Dummy() for entry in matrix if entry != 0}
    entries = {stand_in: entry for entry, stand_in in stand_ins.items()}
    x = sp.Dummy()
    polynomial = matrix.applyfunc(lambda entry: stand_ins.get(entry, 0)).charpoly(x)
    roots = []
    for factor, _ in sp.factor_list(polynomial.as_expr())[1]:
        lead, *rest = sp.Poly(factor, polynomial.gen).all_coeffs()
        rest = [sp.factor((coefficient / lead).xreplace(entries)) for coefficient in rest[:3]]
        if len(rest) == 1:
            roots.append(-rest[0])
        elif len(rest) == 2:
            half, product = -rest[0] / 2, rest[1]
            roots.append(2 * half if product == 0 else half + sp.sqrt(half**2 - product))
    return roots

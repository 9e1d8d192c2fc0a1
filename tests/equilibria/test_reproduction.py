"""R0 against the formulas in textbooks, and what is said of a spec that does not define it."""

import numpy as np
import pytest
import sympy as sp

from odeclaim.grammar.errors import InputError
from odeclaim.grammar.reader import parse_expression, parse_spec
from odeclaim.grammar.values import exact_values
from odeclaim.runtime.exact.points import point_at
from odeclaim.runtime.reproduction import next_generation, reproduction_number


def sir(incidence, more=""):
    return f"""
        states S, I, R >= 0
        params beta, gamma, N > 0
        new infections S -> I: {incidence}
        I -> R: gamma*I
        infected I
        {more}
    """


SEIR = """
    states S, E, I, R >= 0
    params Lambda, beta, sigma, gamma, mu > 0
    -> S: Lambda
    new infections S -> E: beta*S*I
    E -> I: sigma*E
    I -> R: gamma*I
    S ->: mu*S
    E ->: mu*E
    I ->: mu*I
    R ->: mu*R
    infected E, I
"""
HOST_VECTOR = """
    states S, I, U, V >= 0
    params a, b, c, gamma, mu, B, H > 0
    new infections S -> I: a*b*S*V/(S + I)
    I -> S: gamma*I
    -> U: B
    new infections U -> V: a*c*U*I/(S + I)
    U ->: mu*U
    V ->: mu*V
    equilibrium DFE: S = H, I = 0, V = 0
    infected I, V at DFE
"""
TWO_STRAINS = """
    states S, I, J >= 0
    params r, K, b1, b2, g1, g2 > 0
    S' = r*S*(1 - S/K) - b1*S*I - b2*S*J
    I' = b1*S*I - g1*I
    J' = b2*S*J - g2*J
    infected I, J
    new infections in I: b1*S*I
    new infections in J: b2*S*J
"""
VACCINATION = """
    states S, V, I >= 0
    params L, beta, mu, phi, k > 0
    params e in (0, 1)
    -> S: L
    S -> V: phi*S
    new infections S -> I: beta*S*I*exp(-k*I)
    new infections V -> I: (1 - e)*beta*V*I/(1 + k*I)
    S ->: mu*S
    V ->: mu*V
    I ->: mu*I
    infected I
"""


def groups(count):
    return f"""
        index i, j in 1..{count}
        states I[i] in [0, 1]
        params b[i, j], g > 0
        new infections -> I[i]: (1 - I[i])*sum(b[i, j]*I[j] for j)
        I[i] ->: g*I[i]
        infected I[i]
    """


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (sir("beta*S*I/(S + I + R)"), "beta/gamma"),
        (sir("beta*S*I/(S + I + R)", "R -> S: N*R"), "beta/gamma"),
        (sir("beta*S*I", "equilibrium DFE: S = N, I = 0, R = 0"), "beta*N/gamma"),
        (sir("beta*S*I", "equilibrium Free: I = 0, S + R == N"), "beta*N/gamma"),
        (SEIR, "beta*Lambda*sigma/(mu*(mu + sigma)*(mu + gamma))"),
        (HOST_VECTOR, "sqrt(a^2*b*c*B/(gamma*mu^2*H))"),
        (SEIR.replace("beta*S*I", "beta*S*min(I, 1)/(1 + I^mu)"), "beta*Lambda*sigma/(mu*(mu + sigma)*(mu + gamma))"),
        (TWO_STRAINS, "max(b1*K/g1, b2*K/g2)"),
        (VACCINATION, "beta*L*(mu + (1 - e)*phi)/(mu^2*(mu + phi))"),
    ],
)
def test_formulas(text, expected):
    spec = parse_spec(text)
    gap = reproduction_number(spec) - parse_expression(expected, {name.name: name for name in spec.param_symbols})
    draw = np.random.default_rng(0)
    for _ in range(6):
        assert point_at({name: sp.Rational(draw.integers(1, 99), 100) for name in spec.param_symbols}).sign(gap) == 0


def test_the_starting_state_gives_the_size_of_a_closed_population():
    spec = parse_spec(sir("beta*S*I", "scenario base: beta = 0.001, gamma = 0.25, S = 990, I = 10, R = 0"))
    found = next_generation(spec, exact_values(spec))
    assert found.value == pytest.approx(4)
    assert found.disease_free == {"S": 1000, "I": 0, "R": 0}
    with pytest.raises(InputError, match="R0 depends on S, which has no one formula"):
        reproduction_number(spec)


@pytest.mark.parametrize("count", [2, 3])
def test_groups(count):
    spec = parse_spec(groups(count))
    rates = np.random.default_rng(count).integers(1, 9, count**2)
    values = dict(zip(spec.param_symbols, map(sp.Integer, [*rates, 5]), strict=True))
    found = next_generation(spec, values)
    assert found.value == pytest.approx(np.abs(np.linalg.eigvals(rates.reshape(count, count) / 5)).max())
    if count == 2:
        assert point_at(values).number(found.formula) == pytest.approx(found.value)
    else:
        with pytest.raises(InputError, match="no closed form"):
            reproduction_number(spec)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("states x\nx' = -x", "R0 needs the infected states"),
        (SEIR.replace("gamma*I", "gamma*I + max(I, 0)"), "the equations are smooth; none was found"),
        (
            sir("beta*S*abs(I)", "equilibrium D: S = N, I = 0, R = 0").replace("infected I", "infected I at D"),
            "no derivative at D",
        ),
        (SEIR.replace("infected E, I", "infected E"), "with nobody infected, new infections in E would be"),
        (SEIR + "-> I: 1", "the rate of I would be 1, not 0"),
        (TWO_STRAINS.replace("r*S*(1 - S/K)", "r*S*(1 - S/K)*(S - 1)"), "R0 differs between"),
        (TWO_STRAINS.replace("in I: b1*S*I", "in I: -b1*S*I"), "none was found|never leaves|fall as I grows"),
        (TWO_STRAINS.replace("in J: b2*S*J", "in J: b2*S*J - b1*S*I"), "fall as I grows"),
        (
            SEIR.replace("infected E, I", "infected E, I at D") + "equilibrium D: S = 1, E = 0, I = 0, R = 0",
            "D is not an eq",
        ),
        (SEIR.replace("infected E, I", "infected E, I at D") + "equilibrium D: I = 1", "D is not disease-free"),
        (SEIR.replace("gamma*I", "gamma*I*sin(t)"), "its equations name the time"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        reproduction_number(parse_spec(text))

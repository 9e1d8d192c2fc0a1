"""Equilibria and eigenvalues of five papers' models, against values worked out separately in 60-digit arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from steady_models import AGNIHOTRI, BACHCHU, KHAN, NAJI, RAHMAN

from odeclaim.grammar.reader import parse_spec
from odeclaim.grammar.values import exact_values
from odeclaim.runtime.equilibria.find import find_equilibria

SPECS = {
    name: parse_spec(text)
    for name, text in [
        ("agnihotri", AGNIHOTRI),
        ("bachchu", BACHCHU),
        ("khan", KHAN),
        ("naji", NAJI),
        ("rahman", RAHMAN),
    ]
}
_ = None

# Model, scenario and changes; the name; the state (_ is not given); eigenvalues that it has, one of each pair.
ROWS = [
    ("agnihotri set12", "E0", (0, 0, 0), [1, -0.49, -0.55]),
    ("agnihotri set12", "E1", (100, 0, 0), [-1, -0.01, -0.1]),
    ("agnihotri set12 a1=0.4 a2=0.8", "E1", (100, 0, 0), [0.25]),
    ("agnihotri set12 a1=0.5 a2=0.5", "E2", (98, 0.04, 0), []),
    ("agnihotri set12 a1=0.7 a2=0.7", "Es", (71.06539211, 0.1050845104, 0.3082670308), []),
    ("agnihotri set13", "E1", (100, 0, 0), [0.21]),
    ("agnihotri set13", "E2", (70, 3 / 7, 0), [-29 / 1400, -0.35 + 0.1565247584j]),
    ("agnihotri set14", "E1", (100, 0, 0), [-1, -0.09, -0.15]),
    ("agnihotri set15", "E1", (100, 0, 0), [0, 0.16]),
    ("agnihotri set15", "Es", (79.80909091, 0.2221, 0.1046256198), [-0.06149210727, -0.1172835604, -0.6428689604]),
    ("agnihotri K", "Es", (2, 1 / 6, 1 / 6), []),
    ("agnihotri V", "Es", (1, 1, 1), [0.07753928367 + 3.208530251j]),
    ("bachchu F1", "E4", (0.8601764108, 0, 1.600992109), [-0.7835250111, -0.1668388160, -0.07538059482]),
    ("bachchu F1", "E4", (0.007423914137, 0, 1.055833066), [0.4841656409, -0.1008848187, -0.1691833694]),
    ("bachchu F2", "E5", (0.2549019608, 0.3904168054, 1.090878070), [-0.09146323488 + 0.2637615879j, -0.3432721418]),
    ("bachchu F2", "E3", (0.2549019608, 0.4934424101, 0), []),
    ("bachchu F2", "E4", (0.9116310412, 0, 1.171862869), [0.3349318310]),
    ("bachchu F2", "E4", (0.005379505618, 0, 1.013202120), [0.4893483355]),
    ("bachchu B", "E5", (1 / 4, 9 / 40, 3 / 2), []),
    ("bachchu C", "E4", (1 / 4, 0, 3), [-0.25, 19 / 400 + (3 / 800 - (19 / 400) ** 2) ** 0.5 * 1j]),
    ("khan T1", "E0", (0, 0, 0), [0.0981, -0.136, -0.5]),
    ("khan T1", "E2", (_, 2.752220606, 0), [0.06505030914]),
    ("khan T1", "E3", (4.769134504, 2.740342497, 0.1545173246), [-8.020359918e-5 + 0.2007255816j, -0.02234839093]),
    ("khan T1 mu=0.122", "E3", (_, _, 0.1490366396), [7.939935538e-5 + 0.1985417087j]),
    ("khan T1 mu=0.144", "E3", (_, _, 0.02846156976), [1.790387053e-4 + 0.1417022336j]),
    ("khan T1 mu=0.145", "E3", (_, _, 0.02298088477), [-1.451362424e-4 + 0.1385478922j, -0.006976554987]),
    ("khan T1 mu=7", "E1", (196.2, 0, 0), [-0.0981, -0.16762, -0.5]),
    ("khan T2 mu=7 n=0.001", "E1", (196.2, 0, 0), [-0.0981, -0.16762, -0.3038]),
    ("khan T2 mu=2", "Ehat", (50, 0, 7.31), [-0.27, -0.0125 + 0.1907714601j]),
    ("khan T2", "E3", (5.150601446, 2.706813889, 0.1472061667), [-7.493829202e-5 + 0.1926483832j, -0.02174697043]),
    ("khan T2 mu=0.138", "E3", (5.155286342, 2.707656404, 0.1423885994), [3.060237195e-5 + 0.1909390857j]),
    ("khan T2 mu=0.159", "E3", (5.255301414, 2.725519615, 0.04066769147), [2.081950003e-5 + 0.1504615100j]),
    (
        "khan T2 mu=0.16",
        "E3",
        (5.260142962, 2.726378423, 0.03579735688),
        [-1.598526714e-4 + 0.1482554697j, -0.008850813285],
    ),
    ("khan W2", "E2", (1, 1, 0), [-0.5]),
    ("khan W2 d=1/4", "E2", (1, 1, 0), [0.25]),
    ("khan W2 n=1/2", "E2", (1, 1, 0), []),
    ("khan W3", "E3", (1, 1, 0.001), [0.002728917649 + 0.4030087050j]),
    ("khan W4", "E3", (2, 1, 1), []),
    ("khan W9", "E3", (2, 1, 0.02), [0.0001594358448 + 0.5957537885j]),
    ("naji P16", "E0", (0, 0, 0, 0), [0.6808642512, -0.1154321256 + 0.03691395269j, -0.1]),
    (
        "naji P16",
        "E1",
        (0.1131347258, 0.1641840719, 0.7226812024, 0),
        [-0.1131347258, -0.1529424732, -0.7576804781, 0.09489506539],
    ),
    (
        "naji P16",
        "E2",
        (0.1415719809, 0.1636490769, 0.2058174902, 0.2392299365),
        [-0.06445393384, -0.1809169600, -0.2120965583 + 0.1929657538j],
    ),
    ("naji P16 u13=0.2", "E1", (_, _, _, 0), [-0.005104934614]),
    ("naji P16 u13=0.3 u1=0.15", "E1", (0.1622776602, 0.2565835097, 0.5811388301, 0), []),
    ("naji P16 u12=0.05", "E1", (_, _, _, 0), [-0.01350711497]),
    ("naji P16 u12=10", "E2", (_, _, _, _), [0.01344120984 + 0.2338533677j]),
    ("naji W", "E1", (_, _, 0.01082342548, 0), []),
    ("naji W", "E1", (0.4, 0.4, 0.2, 0), [0.02293904034, -0.4, -0.9, -1.272939040]),
    ("naji W", "E1", (_, _, 0.2771765745, 0), []),
    ("naji B", "E1", (0.1030658544, 0.8525794726, 0.04435467305, 0), [-0.01322601850]),
    ("naji B", "E2", (0.2142377219, 0.1189960126, 0.06410409639, 0.1049434522), []),
    ("naji U", "E2", (0.02280708873, 0.7997892648, 0.01879280779, 0.007557736634), [0.1087439907 + 0.3913280883j]),
    ("naji T", "E1", (0.5, 0.25, 0.25, 0), [0]),
    ("naji T u13=0.1399", "E2", (_, _, _, 0.008308004038), []),
    ("naji T u13=0.139999", "E2", (_, _, _, 0.0008363746132), []),
    ("rahman F1a", "E1", (50, 0, 0), [-0.8, -2, 5.09]),
    ("rahman F1a", "E2", (7.583333333, 4.990196078, 0), [-0.06066666667 + 0.7835216795j, -2]),
    ("rahman F1b", "E1", (7, 0, 0), [-0.4, -0.294, -0.00705785]),
    ("rahman F1b", "E3", (6.610136399, 0, 15.02260107), [-0.3558751024, -0.5171133693, 1.304518294e-4]),
    ("rahman F1b", "E3", (1.812043419, 0, 54.80080726), [-3.262993438, 0.1868307651, 3.649811235e-4]),
    ("rahman F1c", "E1", (100, 0, 0), [0.939]),
    ("rahman F1c", "E2", (6.1, 62.6, 0), [-0.061 + 0.3329219128j, -1e-5]),
    ("rahman F1c", "E5", (6.126081837, 62.57681597, 600.1963059), [-0.06113489516 + 0.3335754196j, 4.697277117e-8]),
    ("rahman F1c", "E5", (7.076450760, 61.73203737, 22398.93974), [-0.06605019956 + 0.3562261684j, -4.704986035e-8]),
    ("rahman F2", "E1", (11000, 0, 0), [72.39]),
    ("rahman F2", "E2", (31.81818182, 30.13236763, 0), [-2.892561983e-4 + 0.2046421968j, -1e-5]),
    ("rahman F2", "E3", (10999.99998, 0, 0.2454790939), [72.38999984, -0.1999999993, 3.571198961e-6]),
    ("rahman F2", "E3", (0.5102985021, 0, 5291.549977), [-0.2732956038, 0.1285532377, 1.111119573e-5]),
    ("rahman F2", "E5", (31.82912939, 30.09958507, 470.4950714), [-2.196815225e-4 + 0.2045318162j, 4.931251729e-7]),
]
# Rahman's witnesses, with the parameters in the order of the spec.
for numbers, *row in [
    ("12 1 3 1 1 1 10 3/2 5", "E3", (0.5, 0, 6), [-7, -0.25 + 3.864906208j]),
    ("2 16 2 6 4 1/4 1/2 1/2 2", "E5", (4, 2, 1), []),
    ("4 2 3 8 1 1 1/2 1 1", "E3", (1, 0, 1), [-0.25, -0.375 + 1.165922382j]),
    ("4 7 2 4 2 1/10 1/4 9/140 1/4", "E5", (1, 5, 0.25), [0.1531136089]),
    ("7 21/2 20 4 8 1/10 3/4 8/15 6/5", "E5", (8, 2, 1), [0.6750810966]),
    ("69/10 23 4 2 1 2 1/4 1 1/4", "E5", (1, 2, 4), []),
    ("6 12 1 6 8 3 1/10 1/3 7/15", "E5", (1, 1, 1), []),
    ("119/50 7/4 1/5 3 2 1/5 191/520 1/25 191/325", "E5", (1, 0.5, 0.2), [(191 / 3125) ** 0.5]),
    ("169/400 13 2 1 5 1/100 3/40 3/80 3/40", "E5", (10, 2, 0.25), [-113 / 400, (9 / 4000) ** 0.5 * 1j]),
    ("1 1 1/50 1 1/2 1/2 1/4 1/4 7/40", "E5", (0.6, 0.2, 0.1), []),
    ("1 1 5/36 5/9 25/9 2/3 91/100 1/6 91/200", "E5", (2 / 3, 1 / 6, 1 / 6), []),
]:
    changes = (f"{param.name}={number}" for param, number in zip(SPECS["rahman"].params, numbers.split(), strict=True))
    ROWS.append((f"rahman F2 {' '.join(changes)}", *row))


def equilibria(case):
    model, scenario, *changes = case.split()
    return find_equilibria(SPECS[model], exact_values(SPECS[model], scenario, dict(c.split("=") for c in changes)))


def agrees(found, printed):
    """To ten digits, in each part."""
    return np.allclose([found.real, found.imag], [printed.real, printed.imag], rtol=1e-9, atol=0)


@pytest.mark.parametrize(("case", "name", "state", "spectrum"), ROWS, ids=[f"{row[0][:24]} {row[1]}" for row in ROWS])
def test_values(case, name, state, spectrum):
    (point,) = [
        point
        for point in equilibria(case).named(name)
        if all(printed is None or agrees(found, printed) for found, printed in zip(point.state, state, strict=True))
    ]
    for printed in spectrum:
        assert any(agrees(found, printed) for found in point.eigenvalues), point.eigenvalues


@pytest.mark.parametrize(
    ("case", "listed"),
    [
        ("agnihotri set12", "E0:saddle E1:stable"),
        ("agnihotri set13", "E0:saddle E1:saddle E2:stable"),
        ("agnihotri set14", "E0:saddle E1:stable"),
        ("agnihotri set15", "E0:saddle E1:saddle E2:saddle Es:stable"),
        ("bachchu F1", "E0:undefined E1:saddle E2:undefined E4:saddle E4:stable"),
        ("bachchu F2", "E0:undefined E1:saddle E2:undefined E3:saddle E4:saddle E4:saddle E5:stable"),
        ("bachchu A", "E0:undefined E1:saddle E2:undefined E3:saddle"),
        ("khan T1 mu=0.2", "E0:saddle E1:saddle E2:stable"),
        ("khan T2 mu=1.7", "E0:saddle E1:saddle E2:saddle Ehat:saddle E3:stable"),
        ("naji W", "E0:saddle E1:stable E1:saddle E1:stable"),
        ("naji B", "E0:saddle E1:stable E2:saddle E2:stable"),
        ("rahman F1a", "E0:saddle E1:saddle E2:stable"),
        ("rahman F1b", "E0:saddle E1:stable E3:saddle E3:saddle"),
        ("rahman F1c", "E0:saddle E1:saddle E2:stable E5:saddle E5:stable"),
        ("rahman F2", "E0:saddle E1:saddle E2:stable E3:saddle E3:saddle E5:saddle"),
    ],
)
def test_whole_lists(case, listed):
    found = equilibria(case)
    assert found.complete
    assert " ".join(f"{point.name}:{point.stability}" for point in found) == listed


def test_rational_coordinates_are_kept_exactly():
    assert equilibria("agnihotri set15")["Es"].exact == tuple(map(Fraction, ["8779/110", "0.2221", "126597/1210000"]))

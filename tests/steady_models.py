"""Models for the tests of equilibria and bifurcations. Each carries the source of its equations."""

# Agnihotri and Juneja, Elixir Appl. Math. 83 (2015).
AGNIHOTRI = """
states x, y, z >= 0
params r, k, a1, a2, c, m1, m2, l, g > 0
x' = r*x*(1 - x/k) - a1*x*y - a2*x*z
y' = l*a1*x*y - m1*y - c*y*z + g*z
z' = l*a2*x*z - m2*z + c*y*z - g*z
scenario set12: r = 1, k = 100, c = 0.5, m1 = 0.49, m2 = 0.5, l = 0.01, g = 0.05, a1 = 0.48, a2 = 0.45
scenario set13 from set12: a1 = 0.7
scenario set14 from set12: a1 = 0.4, a2 = 0.4
scenario set15 from set12: a1 = 0.65, a2 = 0.55
scenario K: r = 1, k = 4, a1 = 2, a2 = 1, c = 12, m1 = 1, m2 = 2, l = 1/2, g = 1
scenario V: r = 6.01, k = 601, a1 = 2, a2 = 4, c = 1.1, m1 = 0.9, m2 = 2.1, l = 1/2, g = 1
equilibrium E0: x = 0, y = 0, z = 0
equilibrium E1: x = k, y = 0, z = 0
equilibrium E2: x = m1/(l*a1), y = r*(l*a1*k - m1)/(l*a1^2*k), z = 0
equilibrium Es: x > 0, y > 0, z > 0
"""

# Bachchu and Alam, International Journal of Development Research 7 (2017).
BACHCHU = """
states s, i, y >= 0
params th1, th2, th3, th4, th5 > 0
s' = s*(1 - s - i) - th1*s*i - th2*y*sqrt(s)
i' = th1*s*i - th3*i
y' = th4*y*(1 - y) + th5*y*sqrt(s)
scenario F1: th1 = 0.11, th2 = 0.081, th3 = 0.17, th4 = 0.1, th5 = 0.8*th2
scenario F2: th1 = 0.51, th2 = 0.072, th3 = 0.13, th4 = 0.32, th5 = 0.8*th2
scenario A: th1 = 1, th2 = 1, th3 = 1/4, th4 = 1, th5 = 1
scenario B from A: th2 = 0.1
scenario C: th1 = 1, th2 = 1/8, th3 = 1/2, th4 = 1/100, th5 = 1/25
equilibrium E0: s = 0, i = 0, y = 0
equilibrium E1: s = 1, i = 0, y = 0
equilibrium E2: s = 0, i = 0, y = 1
equilibrium E3: s > 0, i > 0, y = 0
equilibrium E4: s > 0, i = 0, y > 0
equilibrium E5: s > 0, i > 0, y > 0
"""

# Khan and Al-Kharousi, "Prey-predator eco-epidemiological model with nonlinear transmission of disease" (2018).
KHAN = """
states S, I, P >= 0
params r, k, lam, a, alpha, m, q1, q2, E, d, mu > 0
params n >= 0
S' = r*S*(1 - (S + I)/k) - lam*S*I/(a + alpha*I) - n*S^2*P/(S + I) - q1*E*S
I' = lam*S*I/(a + alpha*I) - m*I^2*P/(S + I) - mu*I - q2*E*I
P' = (n*S^2 + m*I^2)*P/(S + I) - d*P
scenario T1: r = 0.1, k = 200, lam = 13.96, a = 400, alpha = 2, m = 0.5, q1 = 0.0038, q2 = 0.03, E = 0.5, d = 0.5,
    n = 0, mu = 0.121
scenario T2 from T1: n = 0.01, mu = 0.137
scenario W3: r = 0.3, k = 2.5, lam = 0.1, a = 1, alpha = 1, m = 20, q1 = 0.01, q2 = 0.02, E = 1, mu = 0.02, d = 10,
    n = 0
scenario W9: r = 0.2, k = 100, lam = 10, a = 1, alpha = 99, n = 4, m = 5, q1 = 61/1500, q2 = 1/12, E = 1, mu = 1/12,
    d = 7
scenario W4: r = 1, k = 10, lam = 1, a = 1, alpha = 1, m = 2, q1 = 1/5, q2 = 1/4, E = 1, mu = 1/12, d = 2/3, n = 0
scenario W2: r = 1, k = 4, lam = 0.8, a = 1, alpha = 1, m = 1, q1 = 0.1, q2 = 0.2, E = 1, mu = 0.2, d = 1, n = 0
equilibrium E0: S = 0, I = 0, P = 0
equilibrium E1: S > 0, I = 0, P = 0
equilibrium E2: S > 0, I > 0, P = 0
equilibrium Ehat: S > 0, I = 0, P > 0
equilibrium E3: S > 0, I > 0, P > 0
"""

# Naji and Ridha, "The dynamics of a prey-predator model incorporating SVIS-type of disease in prey".
NAJI = """
states x, y, z, w >= 0
params u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, u13 > 0
x' = x*(1 - x - y - z) - u1*x*z - (u2 + u3)*x - x*w + u4*y + u5*z
y' = u3*x - (u4 + u7)*y - u6*y*z - u8*y*w
z' = u1*x*z + u2*x + u6*y*z + u7*y - u9*z*w - u5*z
w' = u10*x*w + u11*y*w + u12*z*w - u13*w
scenario P16: u1 = 0.5, u2 = 0.1, u3 = 0.25, u4 = 0.05, u5 = 0.1, u6 = 0.1, u7 = 0.05, u8 = 0.4, u9 = 0.4, u10 = 0.3,
    u11 = 0.1, u12 = 0.2, u13 = 0.1
scenario W: u1 = 5, u2 = 0.01, u3 = 0.1, u4 = 0.01, u5 = 2.2, u6 = 0.4, u7 = 0.01, u8 = 1, u9 = 1, u10 = 0.1,
    u11 = 0.1, u12 = 0.1, u13 = 1
scenario B: u1 = 0.2, u2 = 0.6, u3 = 0.5, u4 = 0.03, u5 = 2, u6 = 0.01, u7 = 0.03, u8 = 8, u9 = 1, u10 = 0.02,
    u11 = 0.02, u12 = 1.3, u13 = 0.09
scenario U: u1 = 2, u2 = 6, u3 = 6, u4 = 0.01, u5 = 14, u6 = 8, u7 = 0.01, u8 = 0.1, u9 = 20, u10 = 0.1, u11 = 100,
    u12 = 1, u13 = 80
scenario T: u1 = 1, u2 = 0.05, u3 = 0.225, u4 = 0.1, u5 = 0.95, u6 = 1, u7 = 0.1, u8 = 1, u9 = 2, u10 = 0.07,
    u11 = 0.36, u12 = 0.06, u13 = 0.14
equilibrium E0: x = 0, y = 0, z = 0, w = 0
equilibrium E1: x > 0, y > 0, z > 0, w = 0
equilibrium E2: x > 0, y > 0, z > 0, w > 0
"""

# Rahman and Chakravarty, "A predator-prey model with disease in prey" (2013).
RAHMAN = """
states S, I, P >= 0
params r, k, a, c1, c2, lam, e, gam, d > 0
let Q = a + (S + I)*P
S' = r*S*(1 - (S + I)/k) - c1*S*P^2/Q - lam*I*S
I' = lam*I*S - c2*I*P^2/Q - gam*I
P' = e*(c1*S + c2*I)*P^2/Q - d*P
scenario F1a: r = 0.8, k = 50, a = 1, c1 = 0.03, c2 = 0.5, lam = 0.12, e = 0.4, gam = 0.91, d = 2
scenario F1b: r = 0.4, k = 7, a = 2, c1 = 0.01, c2 = 0.09, lam = 0.058, e = 0.72, gam = 0.7, d = 0.00705785
scenario F1c: r = 2, k = 100, a = 200, c1 = 0.00002000059, c2 = 0.00003, lam = 0.01, e = 0.345210, gam = 0.061,
    d = 0.00001
scenario F2: r = 0.2, k = 11000, a = 1500, c1 = 0.00003, c2 = 0.00001, lam = 0.0066, e = 0.5185, gam = 0.21,
    d = 0.00001
equilibrium E0: S = 0, I = 0, P = 0
equilibrium E1: S = k, I = 0, P = 0
equilibrium E2: S > 0, I > 0, P = 0
equilibrium E3: S > 0, I = 0, P > 0
equilibrium E5: S > 0, I > 0, P > 0
"""

# The demonstrations pp2, ab and lrz of AUTO-07p (Doedel and others).
PP2 = """
states u1, u2 >= 0
params p1 >= 0
u1' = 3*u1*(1 - u1) - u1*u2 - p1*(1 - exp(-5*u1))
u2' = -u2 + 3*u1*u2
scenario base: p1 = 0.65
"""
AB = """
states u1, u2 >= 0
params p1, p2, p3 >= 0
u1' = -u1 + p1*(1 - u1)*exp(u2)
u2' = -u2 + p1*p2*(1 - u1)*exp(u2) - p3*u2
scenario base: p1 = 0.1, p2 = 14, p3 = 2
"""
LORENZ = """
states x, y, z
params rho
x' = 10*(y - x)
y' = rho*x - y - x*z
z' = x*y - 8/3*z
scenario base: rho = 28
"""

# From the tests of BifurcationKit.jl (Veltz).
CO_OXIDATION = """
states x, y, s in [0, 1]
params q2, k > 0
let z = 1 - x - y - s
x' = 5*z^2 - 2*x^2 - 10*x*y
y' = q2*z - 0.1*y - 10*x*y
s' = 0.0675*(z - k*s)
scenario base: q2 = 1.045, k = 0.4
"""
LURE = """
states x, y, z
params alpha
x' = y
y' = z
z' = -alpha*z - y - x + x^2
scenario base: alpha = 1
"""

# Kermack and McKendrick's epidemic in a closed population, with and without loss of immunity.
SIRS = """
states S, I, R >= 0
params beta, gamma > 0
params xi >= 0
S' = -beta*S*I/(S + I + R) + xi*R
I' = beta*S*I/(S + I + R) - gamma*I
R' = gamma*I - xi*R
scenario waning: beta = 0.5, gamma = 0.25, xi = 0.05, S = 990, I = 10, R = 0
scenario lasting from waning: xi = 0
"""

# Elowitz and Leibler, Nature 403 (2000).
REPRESSILATOR = """
states m1, m2, m3, p1, p2, p3 >= 0
params alpha, beta, n > 0
m1' = -m1 + alpha/(1 + p3^n)
m2' = -m2 + alpha/(1 + p1^n)
m3' = -m3 + alpha/(1 + p2^n)
p1' = beta*(m1 - p1)
p2' = beta*(m2 - p2)
p3' = beta*(m3 - p3)
scenario base: alpha = 10, beta = 1, n = 2
"""

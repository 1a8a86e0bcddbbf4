"""Runs one closed loop of test/reference/nonlinear.json with FATROP and with IPOPT, by multiple shooting.

It reads {case, plan, passes} as JSON, where plan is the first guess, and writes {solver: {milliseconds, cost, failures}} to the
file that its argument names. The time is the solver's own, without Python's.
"""
import functools
import itertools
import json
import statistics
import sys

import casadi as ca
import numpy as np

given = json.load(sys.stdin)
case, problem = given["case"], given["case"]["problem"]
model, weights, bounds, N = problem["model"], problem["weights"], problem["constraints"], problem["horizon"]
n, p, nd = model["states"], model["inputs"], model.get("disturbances", 0)
REST = 1e-7

x, u, d, before = ca.SX.sym("x", n), ca.SX.sym("u", p), ca.SX.sym("d", nd), ca.SX.sym("before", p)
names = {name: getattr(ca, name) for name in ("sin", "cos", "tan", "exp", "sqrt")}
names.update({f"{letter}{i}": v[i] for letter, v in zip("xud", (x, u, d)) for i in range(v.numel())})
for name, text in model.get("let", {}).items():
    names[name] = eval(text, names)
f = ca.Function("f", [x, u, d], [ca.vertcat(*[eval(text, names) for text in model["f"]])])
y = ca.vertcat(*[eval(text, names) for text in model["h"]]) if "h" in model else x

after, h = x, model["dt"] / model["substeps"]
for _ in range(model["substeps"]):
    k1 = f(after, u, d)
    k2 = f(after + h / 2 * k1, u, d)
    k3 = f(after + h / 2 * k2, u, d)
    after = after + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(after + h * k3, u, d))


def squares(key, values, aim=None):
    return sum(w * (values[i] - problem["target"].get(aim, [0] * 99)[i]) ** 2 for i, w in enumerate(weights.get(key, [])))


def side(kind, key, length):
    open_side = np.inf if key == "max" else -np.inf
    return [open_side if b is None else b for b in bounds.get(kind, {}).get(key, [None] * length)]


soft = bounds.get("state", {}).get("soft", [None] * n)
low, high = side("state", "min", n), side("state", "max", n)
excess = sum(w * (ca.fmax(x[i] - high[i], 0) + ca.fmax(low[i] - x[i], 0)) ** 2 for i, w in enumerate(soft) if w)
low, high = [[sign * np.inf if w else b for b, w in zip(each, soft)] for sign, each in ((-1, low), (1, high))]
of_state = squares("Qx", x, "state") + squares("Qy", y, "output")
running = of_state + squares("Qu", u, "input") + squares("Qdu", u - before)
step = ca.Function("step", [x, u, d, before], [ca.cse(after), running])
at_state = ca.Function("at_state", [x, d], [y, excess, squares("QN", x, "state") if "QN" in weights else of_state])

# A stage's state goes on with the input before it, where a rate needs that.
q = p if "Qdu" in weights or "inputRate" in bounds else 0
width = n + q + p


@functools.cache
def stage(first, resting, final):
    """One kind of stage. Its derivatives are compiled once and called along the horizon, which keeps the code small and in the cache."""
    z, v = ca.SX.sym("z", n + q), ca.SX.sym("v", 0 if final else p)
    outputs, penalty, last = at_state(z[:n], d)
    cost, rows = (0 if first else penalty) + (last if final else 0), []

    def row(value, least, most):
        rows.extend((value[i], a, b) for i, (a, b) in enumerate(zip(least, most)) if a > -np.inf or b < np.inf)

    if not final:
        next_state, own = step(z[:n], v, d, z[n:] if q else v)
        cost += own
        # The next stage's variables are added to these rows by `links`.
        row(-(ca.vertcat(next_state, v) if q else next_state), [0] * (n + q), [0] * (n + q))
        if "inputRate" in bounds:
            row(v - z[n:], side("inputRate", "min", p), side("inputRate", "max", p))
        if resting:
            row(next_state - z[:n], [-REST] * n, [REST] * n)
    if not first:
        row(outputs, side("output", "min", y.numel()), side("output", "max", y.numel()))
    w, g = ca.vertcat(z, v), ca.vertcat(ca.SX(0, 1), *[each[0] for each in rows])
    sigma, lam = ca.SX.sym("sigma"), ca.SX.sym("lam", len(rows))
    hessian, gradient = ca.hessian(sigma * cost + ca.dot(lam, g), w)
    results = {"f": [cost], "g": [g], "df": [cost, ca.densify(ca.gradient(cost, w))], "dg": [g, ca.jacobian(g, w)]}
    results.update(full=[ca.densify(gradient), hessian], upper=[ca.triu(hessian)])
    arguments = lambda key: [w, d, sigma, lam] if key in ("full", "upper") else [w, d]
    return rows, {key: ca.Function(key, arguments(key), value, {"cse": True}) for key, value in results.items()}


stages = [stage(s == 0, s == N - 1 and problem["terminal"] == "rest", s == N) for s in range(N + 1)]
lbg, ubg = [[each[k] for rows, _ in stages for each in rows] for k in (1, 2)]
lbx = (low + [-np.inf] * q + side("input", "min", p)) * N + low + [-np.inf] * q
ubx = (high + [np.inf] * q + side("input", "max", p)) * N + high + [np.inf] * q
starts = [0, *itertools.accumulate(len(rows) for rows, _ in stages)]
links = ca.DM(len(lbg), len(lbx))
for s, i in itertools.product(range(N), range(n + q)):
    links[starts[s] + i, (s + 1) * width + i] = 1
X, D, SIGMA, LAM = ca.MX.sym("x", len(lbx)), ca.MX.sym("p", nd * (N + 1)), ca.MX.sym("lam_f"), ca.MX.sym("lam_g", len(lbg))
W = ca.vertsplit(X, [*range(0, len(lbx), width), len(lbx)])
Ds, Ls = ca.vertsplit(D, [nd * s for s in range(N + 2)]), ca.vertsplit(LAM, starts)


def along(key):
    """For each result of the stages' function `key`, its value at every stage."""
    return zip(*[calls[key].call([W[s], Ds[s], SIGMA, Ls[s]][: calls[key].n_in()]) for s, (_, calls) in enumerate(stages)])


linked = lambda rows: ca.vertcat(*rows) + links @ X
(costs,), (rows,), (uppers,) = along("f"), along("g"), along("upper")
(costs_too, slopes), (rows_too, jacobians), (gradients, hessians) = along("df"), along("dg"), along("full")
nlp = {"x": X, "p": D, "f": sum(costs), "g": linked(rows)}
jacobian = [linked(rows_too), ca.diagcat(*jacobians) + links]
derivatives = {
    "fatrop": {
        # It is called once after a solve, for f and g alone.
        "nlp_grad": [nlp["f"], nlp["g"], ca.MX(X.numel(), 1), ca.MX(D.numel(), 1)],
        "nlp_grad_f": [ca.vertcat(*slopes)],
        "nlp_jac_g": jacobian,
        "nlp_hess_l": [ca.vertcat(*gradients) + links.T @ LAM, ca.diagcat(*hessians)],
    },
    "ipopt": {"nlp_grad_f": [sum(costs_too), ca.vertcat(*slopes)], "nlp_jac_g": jacobian, "nlp_hess_l": [ca.diagcat(*uppers)]},
}
compiled = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O2", "-march=native"], "compiler": "cc", "linker": "cc"}}
common = {"print_time": False, "record_time": True, "calc_lam_p": False, **(compiled if given["passes"] > 1 else {})}
tuning = {"tol": 1e-6, "mu_init": 1e-4, "print_level": 0}
options = {
    "fatrop": {"structure_detection": "auto", "equality": [a == b for a, b in zip(lbg, ubg)], "fatrop": tuning},
    "ipopt": {"ipopt": {**tuning, "sb": "yes"}},
}
forecast = case.get("forecast", {}).get("measuredDisturbance", [[]])
disturbance = lambda k: forecast[min(k, len(forecast) - 1)]


def loop(solver):
    states, inputs = given["plan"]["states"], [case["initialInput"], *given["plan"]["inputs"]]
    guess = np.concatenate([states[s] + inputs[s][:q] + (inputs[s + 1] if s < N else []) for s in range(N + 1)])
    state, previous, times, total, failures = case["x0"], case["initialInput"], [], 0, 0
    for k in range(case["steps"]):
        lbx[: n + q] = ubx[: n + q] = guess[: n + q] = state + previous[:q]
        ahead = [value for s in range(N + 1) for value in disturbance(k + s)]
        plan = solver(x0=guess, p=ahead, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)["x"].full().ravel()
        times.append(1000 * solver.stats()["t_wall_total"])
        failures += not solver.stats()["success"]
        applied = list(plan[n + q : width])
        next_state, own = step(state, applied, disturbance(k), previous)
        state, previous, total = next_state.elements(), applied, total + float(own)
        guess = np.concatenate([plan[width:], plan[-width:]])
    return statistics.mean(times[1:]), total, failures


results = {}
for name, own in options.items():
    arguments = lambda key: [X, D, SIGMA, LAM] if key in ("nlp_hess_l", "nlp_grad") else [X, D]
    cache = {key: ca.Function(key, arguments(key), value) for key, value in derivatives[name].items()}
    solver = ca.nlpsol(name, name, nlp, {**common, **own, "cache": cache})
    runs = [loop(solver) for _ in range(given["passes"])]
    results[name] = {"milliseconds": min(run[0] for run in runs), "cost": runs[0][1], "failures": runs[0][2]}
with open(sys.argv[1], "w") as out:
    json.dump(results, out)

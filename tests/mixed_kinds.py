"""Eight kinds of QP from practice, whose variables have mixed origins and units.

They were written apart from the rule for scales, and played no part in its design.
"""

from collections import defaultdict
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import qpsolvers
from scipy import sparse

INF = np.inf
LARGE = 1000  # From this many variables on, a problem is sparse.


class Model:
    """A QP written term by term. A linear expression is a dict from variable to coefficient."""

    def __init__(self):
        self.groups = defaultdict(list)
        self.origin, self.unit, self.lb, self.ub = [], [], [], []
        self.P, self.q = defaultdict(float), defaultdict(float)
        self.equalities, self.inequalities = [], []

    def variable(self, group, unit, origin=0.0, lb=-INF, ub=INF):
        """Add a variable that varies by about `unit` around `origin`, and return its index."""
        index = len(self.unit)
        self.groups[group].append(index)
        self.origin.append(origin)
        self.unit.append(unit)
        self.lb.append(lb)
        self.ub.append(ub)
        return index

    def price(self, variable, cost):
        """Add cost * variable to the objective."""
        self.q[variable] += cost

    def square(self, weight, terms, target=0.0):
        """Add weight / 2 * (terms - target)^2 to the objective, less its constant."""
        for i, left in terms.items():
            self.q[i] -= weight * left * target
            for j, right in terms.items():
                self.P[i, j] += weight * (left * right)

    def equal(self, terms, value=0.0):
        """Require terms = value."""
        self.equalities.append((terms, value))

    def at_most(self, terms, value=0.0):
        """Require terms <= value."""
        self.inequalities.append((terms, value))

    def at_least(self, terms, value=0.0):
        """Require terms >= value."""
        self.at_most({j: -a for j, a in terms.items()}, -value)

    def problem(self):
        """Return the arrays: dense for a small problem, CSC for a large one."""
        n = len(self.unit)

        def matrix(entries, height):
            where = tuple(zip(*entries, strict=True))
            built = sparse.csc_matrix((list(entries.values()), where), (height, n), dtype=float)
            return built if n >= LARGE else built.toarray()

        def system(rows):
            if not rows:
                return None, None
            entries = {(i, j): a for i, (terms, _) in enumerate(rows) for j, a in terms.items()}
            return matrix(entries, len(rows)), np.array([value for _, value in rows], float)

        q = np.array([self.q[j] for j in range(n)])
        limits = (np.array(x, float) if np.isfinite(x).any() else None for x in (self.lb, self.ub))
        rows = *system(self.inequalities), *system(self.equalities)
        return qpsolvers.Problem(matrix(self.P, n), q, *rows, *limits)


# In the kinds below, a parameter named after a unit is that unit's value in the model's units: a
# model in watts has kilowatt=1e3.


def building(rng, freezing, kilowatt, heater):
    """A day of heating on a tariff, in hourly steps. Temperatures have no cost of their own.

    Discomfort is a priced slack, which is zero throughout if the heater (in kW) is large.
    """
    model = Model()
    hours = np.arange(24)
    outside = freezing + rng.uniform(-6, 0) - 4 * np.cos((hours - 3) * np.pi / 12)
    tariff = np.where((hours > 6) & (hours < 21), 0.32, 0.14) + rng.uniform(0, 0.04, 24)
    comfort = freezing + np.where((hours > 6) & (hours < 22), 21, 17)
    warm = freezing + 19
    air, wall = model.variable("air", 1, warm), model.variable("wall", 1, warm)
    model.equal({air: 1}, warm + rng.uniform(-1, 1))
    model.equal({wall: 1}, warm + rng.uniform(-2, 0))
    for t in hours:
        heat = model.variable("heat", kilowatt, lb=0, ub=heater * kilowatt)
        new_air, new_wall = model.variable("air", 1, warm), model.variable("wall", 1, warm)
        cold = model.variable("discomfort", 1, lb=0)
        model.equal({new_air: 1, air: -0.62, wall: -0.3, heat: -0.4 / kilowatt}, 0.08 * outside[t])
        model.equal({new_wall: 1, air: -0.06, wall: -0.93}, 0.01 * outside[t])
        model.at_least({new_air: 1, cold: 1}, comfort[t])
        model.at_most({new_air: 1}, freezing + 24)
        model.price(heat, tariff[t] / kilowatt)
        model.square(0.02, {heat: 1 / kilowatt})
        model.price(cold, 5.0)
        air, wall = new_air, new_wall
    return model


def arrivals(rng, now, second, knot):
    """Landing times for a fixed sequence of aircraft, met by a change of speed or by holding.

    Times have no cost. Holding is priced, and so is the worst delay, an epigraph variable.
    """
    model = Model()
    minute = 60 * second
    expected = now + second * (1200 + np.sort(rng.uniform(0, 1100, 15)))
    worst = model.variable("worst delay", minute, lb=0)
    model.price(worst, 25 / minute)
    landings = []
    for eta in expected:
        landing = model.variable("landing", minute, now + 30 * minute, lb=eta - 2 * minute)
        speed = model.variable("speed change", 10 * knot, lb=-25 * knot, ub=15 * knot)
        hold = model.variable("holding", minute, lb=0)
        model.equal({landing: 1, speed: rng.uniform(2.5, 4) * second / knot, hold: -1}, eta)
        model.at_most({landing: 1, worst: -1}, eta)
        model.square(rng.uniform(0.15, 0.5), {speed: 1 / knot})
        model.price(hold, rng.uniform(30, 90) / minute)
        landings.append(landing)
    for leader, follower in pairwise(landings):
        model.at_least({follower: 1, leader: -1}, rng.choice([90, 120, 150]) * second)
    return model


def survey(rng, east, north, metre, radian):
    """The adjustment of a survey network: coordinates, each station's orientation, and a scale.

    Three stations have GNSS fixes, and two lie on a known grid line.
    """
    model = Model()
    places = rng.uniform(0, 400, (8, 2))
    twists, stretch = rng.normal(0, 3e-4, 8), rng.uniform(1e-4, 3e-4)
    corner = np.array([east, north]) * metre
    stations = []
    for place in places:
        near = corner + place * metre
        x = model.variable("easting", 0.01 * metre, near[0])
        y = model.variable("northing", 0.01 * metre, near[1])
        stations.append(((x, y), model.variable("orientation", 1e-4 * radian)))
    scale = model.variable("scale", 1e-4, lb=-2e-4, ub=2e-4)
    for i, j in combinations(range(8), 2):
        for start, end in (i, j), (j, i):
            (source, twist), (target, _) = stations[start], stations[end]
            leg = places[end] - places[start]
            for axis, across in enumerate((-leg[1], leg[0])):
                seen = leg[axis] * (1 + stretch) + across * twists[start] + rng.normal(0, 0.005)
                terms = {target[axis]: 1, source[axis]: -1}
                terms |= {twist: across * metre / radian, scale: leg[axis] * metre}
                model.square((0.005 * metre) ** -2, terms, seen * metre)
    for (point, _), place in zip(stations[:3], places[:3], strict=True):
        fix = corner + (place + rng.normal(0, 0.01, 2)) * metre
        for axis in 0, 1:
            model.square((0.01 * metre) ** -2, {point[axis]: 1}, fix[axis])
    first, last = stations[3][0][0], stations[7][0][0]
    model.equal({last: 1, first: -1}, (places[7, 0] - places[3, 0]) * metre)
    return model


def classifier(rng, features, penalty):
    """A soft-margin support vector machine that foretells a pump's failure from its sensors.

    The features are standardised, centred, or raw in the control room's units or in SI units.
    """
    mean, spread = {
        "standard": ([0, 0, 0, 0], [1, 1, 1, 1]),
        "centred": ([0, 0, 0, 0], [5, 2e4, 1e-3, 60]),
        "plant": ([65, 6, 4, 1450], [5, 0.2, 1, 60]),
        "SI": ([338, 6e5, 4e-3, 152], [5, 2e4, 1e-3, 6]),
    }[features]
    model = Model()
    labels = np.repeat([1.0, -1.0], [21, 40])
    readings = mean + spread * (rng.normal(size=(61, 4)) + np.outer(labels, [0.6, -0.5, 0.5, 0.4]))
    weights = [model.variable(f"weight {k}", min(1, 1 / size)) for k, size in enumerate(spread)]
    bias = model.variable("bias", 1)
    for weight in weights:
        model.square(1, {weight: 1})
    for label, reading in zip(labels, readings, strict=True):
        hinge = model.variable("hinge", 1, lb=0)
        model.price(hinge, penalty * (1.7 if label > 0 else 1))
        score = dict(zip(weights, label * reading, strict=True))
        model.at_least(score | {bias: label, hinge: 1}, 1)
    return model


def reconciliation(rng, freezing, atmosphere, bar, kg_per_s, ppm):
    """Meter readings along a plant's feed line, made to obey its linearised balances.

    Each stage has a draw-off, a heater, a drop in pressure and a filter for a trace impurity.
    """
    model = Model()

    def metered(group, true, sigma, origin=0.0):
        variable = model.variable(group, sigma, origin + true, lb=0)
        model.square(sigma**-2, {variable: 1}, origin + true + sigma * rng.normal())
        return variable

    def stream(flow, celsius, gauge, trace):
        return (
            metered("flow", flow * kg_per_s, 0.5 * kg_per_s),
            metered("temperature", celsius, 0.5, freezing),
            metered("pressure", gauge * bar, 0.05 * bar, atmosphere * bar),
            metered("impurity", trace * ppm, 2 * ppm),
        )

    flow, celsius, gauge, trace = rng.uniform(40, 60), 30.0, 14.0, rng.uniform(30, 50)
    inlet = stream(flow, celsius, gauge, trace)
    for _ in range(6):
        drawn, kilowatts = rng.uniform(0.1, 3), rng.uniform(500, 2000)
        friction, passed = rng.uniform(0.01, 0.03), rng.uniform(0.4, 0.7)
        flow -= drawn
        celsius += kilowatts / (4.2 * flow)
        gauge -= friction * flow
        trace *= passed
        draw = metered("draw-off", drawn * kg_per_s, 0.5 * kg_per_s)
        duty = metered("duty", kilowatts * 1e3, 5e4)
        outlet = stream(flow, celsius, gauge, trace)
        model.equal({inlet[0]: 1, outlet[0]: -1, draw: -1})
        model.equal({outlet[1]: 4200 * flow, inlet[1]: -4200 * flow, duty: -1})
        model.equal({inlet[2]: 1, outlet[2]: -1, outlet[0]: -friction * bar / kg_per_s})
        model.at_most({outlet[3]: 1, inlet[3]: -passed})
        inlet = outlet
    return model


def shaft(rng, metre, newton, datum):
    """A loaded steel shaft of beam elements on two bearings, which sags onto stops.

    The unknowns are each node's height above a datum (in metres) and its slope.
    """
    model = Model()
    level, length = datum * metre, 0.25 * metre
    nodes = []
    for k in range(11):
        stop = level - rng.uniform(0.4e-3, 1.2e-3) * metre if k % 3 == 2 else -INF
        height = model.variable("height", 1e-3 * metre, level, lb=stop)
        nodes.append((height, model.variable("slope", 1e-3)))
        model.price(height, rng.uniform(200, 900) * newton)
    for (left, left_slope), (right, right_slope) in pairwise(nodes):
        stiffness = rng.uniform(1e5, 3e5) * newton * metre**2 / length
        shear = {left: 2 / length, right: -2 / length, left_slope: 1, right_slope: 1}
        model.square(3 * stiffness, shear)
        model.square(stiffness, {right_slope: 1, left_slope: -1})
    for height, _ in nodes[0], nodes[-1]:
        model.equal({height: 1}, level)
    return model


def gas_grid(rng, nominal, bar, flow_unit):
    """Purchases for a meshed gas grid of 400 nodes, with linearised pipes. Large.

    Supplies and unserved demand are purely priced, friction is quadratic, and pressures, which
    stay near `nominal` bar, have no cost.
    """
    model = Model()
    side, level = 20, nominal * bar
    pressure = [
        model.variable("pressure", 0.1 * bar, level, level - 0.6 * bar, level + 0.3 * bar)
        for _ in range(side**2)
    ]
    model.equal({pressure[0]: 1}, level)
    balance = [{} for _ in pressure]
    pipes = [(k, k + 1) for k in range(side**2) if (k + 1) % side]
    pipes += [(k, k + side) for k in range(side**2 - side) if k % side == 0 or rng.random() < 0.5]
    for start, end in pipes:
        flow, resistance = model.variable("flow", flow_unit), rng.uniform(0.01, 0.04)
        model.equal({pressure[start]: 1, pressure[end]: -1, flow: -resistance * bar / flow_unit})
        model.square(10 * resistance, {flow: 1 / flow_unit})
        balance[start][flow], balance[end][flow] = -1, 1
    for node in rng.choice(side**2, 14, replace=False):
        supply = model.variable("supply", flow_unit, lb=0, ub=rng.uniform(8, 16) * flow_unit)
        model.price(supply, rng.uniform(8, 12) / flow_unit)
        balance[node][supply] = 1
    for terms in balance:
        demand = rng.uniform(0.05, 0.4) * flow_unit
        unserved = model.variable("unserved", flow_unit, lb=0, ub=demand)
        model.price(unserved, rng.uniform(12, 20) / flow_unit)
        model.equal(terms | {unserved: 1}, demand)
    return model


def road(rng, altitude, metre, percent):
    """The vertical profile of 6 km of road, station by station. Large.

    Cut and fill are purely priced, curvature is quadratic, and levels and grades have no cost.
    """
    model = Model()
    step, base = 25 * metre, altitude * metre
    along = np.arange(240) * 25.0
    hills = sum(
        height * np.sin(2 * np.pi * (along / wavelength + rng.random()))
        for height, wavelength in ((14, 3100), (5, 830), (1.5, 270))
    )
    ground = base + (hills + rng.normal(0, 0.3, along.size)) * metre
    stations = []
    for terrain in ground:
        level = model.variable("level", metre, base)
        grade = model.variable("grade", percent, lb=-5 * percent, ub=5 * percent)
        bend = model.variable("curvature", 1e-4 / metre, lb=-2e-4 / metre, ub=3e-4 / metre)
        cut, fill = model.variable("cut", metre, lb=0), model.variable("fill", metre, lb=0)
        model.equal({level: 1, cut: 1, fill: -1}, terrain)
        model.price(cut, rng.uniform(3000, 5000) / metre)
        model.price(fill, rng.uniform(2000, 3000) / metre)
        model.square(2000, {bend: metre / 1e-4})
        stations.append((level, grade, bend))
    for (level, grade, bend), (next_level, next_grade, _) in pairwise(stations):
        model.equal(
            {next_level: 1, level: -1, grade: -step / (100 * percent), bend: -(step**2) / 2}
        )
        model.equal({next_grade: 1, grade: -1, bend: -step * 100 * percent})
    for end in 0, -1:
        model.equal({stations[end][0]: 1}, ground[end])
    return model


KINDS = {
    ("building", "celsius, kW"): partial(building, freezing=0, kilowatt=1, heater=6),
    ("building", "kelvin, kW"): partial(building, freezing=273.15, kilowatt=1, heater=6),
    ("building", "kelvin, W"): partial(building, freezing=273.15, kilowatt=1e3, heater=6),
    ("building", "celsius, MW"): partial(building, freezing=0, kilowatt=1e-3, heater=6),
    ("building", "kelvin, kW, ample"): partial(building, freezing=273.15, kilowatt=1, heater=14),
    ("arrivals", "minutes from now"): partial(arrivals, now=0, second=1 / 60, knot=1),
    ("arrivals", "seconds of the day"): partial(arrivals, now=61200, second=1, knot=0.5144),
    ("arrivals", "Unix time"): partial(arrivals, now=1.7e9, second=1, knot=1),
    ("arrivals", "MJD, Mach"): partial(arrivals, now=60300.7, second=1 / 86400, knot=1 / 590),
    ("survey", "local, m, mrad"): partial(survey, east=0, north=0, metre=1, radian=1e3),
    ("survey", "site, mm, arcsec"): partial(survey, east=1e3, north=5e3, metre=1e3, radian=206265),
    ("survey", "UTM, m, rad"): partial(survey, east=4.3e5, north=5.4e6, metre=1, radian=1),
    ("survey", "UTM, km, gon"): partial(survey, east=4.3e5, north=5.4e6, metre=1e-3, radian=63.66),
    ("classifier", "standard"): partial(classifier, features="standard", penalty=1),
    ("classifier", "centred"): partial(classifier, features="centred", penalty=10),
    ("classifier", "plant"): partial(classifier, features="plant", penalty=1),
    ("classifier", "SI"): partial(classifier, features="SI", penalty=1),
    ("reconciliation", "celsius, barg, t/h, ppm"): partial(
        reconciliation, freezing=0, atmosphere=0, bar=1, kg_per_s=3.6, ppm=1
    ),
    ("reconciliation", "kelvin, kPa, kg/h, percent"): partial(
        reconciliation, freezing=273.15, atmosphere=1.01325, bar=100, kg_per_s=3600, ppm=1e-4
    ),
    ("reconciliation", "SI"): partial(
        reconciliation, freezing=273.15, atmosphere=1.01325, bar=1e5, kg_per_s=1, ppm=1e-6
    ),
    ("shaft", "m, N"): partial(shaft, metre=1, newton=1, datum=0),
    ("shaft", "mm, N"): partial(shaft, metre=1e3, newton=1, datum=0),
    ("shaft", "mm above the floor, kN"): partial(shaft, metre=1e3, newton=1e-3, datum=1.2),
    ("shaft", "m above the keel, MN"): partial(shaft, metre=1, newton=1e-6, datum=4.5),
    ("gas_grid", "bar off nominal, kg/s"): partial(gas_grid, nominal=0, bar=1, flow_unit=1),
    ("gas_grid", "bar, m3/h"): partial(gas_grid, nominal=17, bar=1, flow_unit=4800),
    ("gas_grid", "kPa, kg/s"): partial(gas_grid, nominal=17, bar=100, flow_unit=1),
    ("gas_grid", "Pa, kg/s"): partial(gas_grid, nominal=17, bar=1e5, flow_unit=1),
    ("road", "local, m, percent"): partial(road, altitude=0, metre=1, percent=1),
    ("road", "above the sea, m, ratio"): partial(road, altitude=1850, metre=1, percent=0.01),
    ("road", "above the sea, ft, percent"): partial(road, altitude=1850, metre=3.281, percent=1),
    ("road", "above the sea, km, per mille"): partial(road, altitude=420, metre=1e-3, percent=10),
}

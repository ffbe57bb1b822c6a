import numpy as np
from scipy.integrate import solve_ivp

from tailrace.simulation import sample_path
from tailrace.simulation.startups import write_sample
from tailrace.simulation.startups_conduit import TICK, Conditions, load_unit


def test_power_obeys_the_conduit_equations():
    values = [0.9, 1 / 30, 1.0, 1.0, 0.0, np.inf, np.inf, np.inf]
    power, gate = load_unit(Conditions(*np.array(values)[:, None]), 2.0, 120)
    power, gate, t = power[:, 0], gate[:, 0], TICK * np.arange(len(power))

    def change(now, flow):
        return (1 - (flow / np.interp(now, t, gate)) ** 2) / 2.0

    flow = solve_ivp(change, (0, t[-1]), [0.1], "LSODA", t, rtol=1e-8, atol=1e-10).y[0]
    np.testing.assert_allclose(power, (flow - 0.1) * (flow / gate) ** 2 / 0.75, atol=0.005)
    assert abs(power[-1] - 0.9) < 0.001


def test_the_shipped_sample_is_what_the_simulator_writes(tmp_path):
    write_sample(tmp_path)
    written, shipped = (
        {file.name: file.read_bytes() for file in folder.iterdir()}
        for folder in (tmp_path, sample_path("startups"))
    )
    assert written == shipped
    assert sum(map(len, shipped.values())) < 1.2e6

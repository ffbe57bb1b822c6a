from itertools import product

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from Pyfrontier.frontier_model import EnvelopDEA
from scipy.optimize import linprog

import tailrace as tr
from tailrace.health import frontier_hull, frontier_programmes

KINDS = list(product(("input", "output"), ("constant", "variable")))
TABLES = ("input_weights", "output_weights", "input_slacks", "output_slacks")


def random_units(seed, count, inputs, outputs, whole=False):
    random = np.random.default_rng(seed)
    shape = (count, inputs + outputs)
    values = random.integers(1, 5, shape) if whole else random.lognormal(0, 0.6, shape)
    table = pd.DataFrame(values.astype(float), [f"u{at}" for at in range(count)]).add_prefix("c")
    return table.iloc[:, :inputs], table.iloc[:, inputs:]


def textbook(x, y, unit, orientation, returns):
    """The two phases of the envelopment form: the factor, and the greatest sum of slacks."""
    x, y = x / x.mean(axis=0), y / y.mean(axis=0)
    rows, own = np.hstack([x, -y]).T, np.append(x[unit], -y[unit])
    moves = (np.arange(len(own)) < x.shape[1]) == (orientation == "input")
    ones = np.ones((int(returns == "variable"), len(x)))
    factor = linprog(
        np.append(np.zeros(len(x)), 1 if orientation == "input" else -1),
        np.column_stack([rows, -own * moves]),
        own * ~moves,
        np.column_stack([ones, ones[:, 0] * 0]),
        ones[:, 0],
    ).x[-1]
    target = own * np.where(moves, factor, 1)
    return factor, target.sum() - linprog(rows.sum(axis=0), rows, target, ones, ones[:, 0]).fun


def assert_certified(x, y, result, orientation, returns):
    """Feasible weights and feasible peers that give the same score prove it optimal."""
    v, u = result.input_weights.to_numpy(), result.output_weights.to_numpy()
    gained = u @ y.to_numpy().T + result.intercept.to_numpy()[:, None]
    spent = v @ x.to_numpy().T
    assert (v >= 0).all()
    assert (u >= 0).all()
    assert (gained - spent <= 1e-6 * (1 + spent)).all()
    if orientation == "input":
        assert_allclose(spent.diagonal(), 1)
        assert_allclose(gained.diagonal(), result.factor, atol=1e-7)
    else:
        assert_allclose(gained.diagonal() - result.intercept, 1)
        assert_allclose(spent.diagonal() - result.intercept, result.factor, rtol=1e-7)
    shares = result.peers.groupby(["unit", "peer"])["share"].sum().unstack()
    shares = shares.reindex(index=x.index, columns=x.index).fillna(0)
    shrunk, grown = (result.factor, 1) if orientation == "input" else (1, result.factor)
    assert_allclose(shares @ x + result.input_slacks, x.mul(shrunk, axis=0), 1e-6, 1e-6)
    assert_allclose(shares @ y - result.output_slacks, y.mul(grown, axis=0), 1e-6, 1e-6)
    assert result.efficient[result.peers["peer"]].all()
    assert (result.input_weights_low <= v * (1 + 1e-6) + 1e-6).all(axis=None)
    assert (result.input_weights_high >= v * (1 - 1e-6) - 1e-6).all(axis=None)
    if returns == "variable":
        assert_allclose(shares.sum(axis=1), 1, 1e-6)


@pytest.mark.parametrize(
    ("returns", "key", "count"), [("constant", "crs", 19), ("variable", "vrs", 27)]
)
def test_follow_through_matches_published_scores(real_data, returns, key, count):
    sites = tr.health.read_points(real_data / "follow-through" / "charnes1981.csv.gz")
    published = pd.read_csv(real_data / "follow-through" / "r_dea_charnes1981.csv")[key]
    x, y = sites.filter(regex=r"^x\d"), sites.filter(regex=r"^y\d")
    result = tr.dea(x, y, orientation="output", returns=returns)
    assert_allclose(result.factor, published, atol=1e-6, rtol=0)
    assert_allclose(result.efficiency, 1 / published, atol=1e-6, rtol=0)
    assert result.efficient.sum() == count
    if returns == "constant":
        assert_allclose(tr.dea(x, y).efficiency, 1 / published, atol=1e-6, rtol=0)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("orientation", "returns"), KINDS)
@pytest.mark.parametrize("shape", [(2, 1), (3, 2)])
def test_scores_match_pyfrontier(orientation, returns, shape):
    x, y = random_units(sum(shape), 14, *shape)
    peer = EnvelopDEA(f"{returns[0].upper()}RS", orientation.removesuffix("put"))
    peer.fit(x.to_numpy(), y.to_numpy())
    result = tr.dea(x, y, orientation=orientation, returns=returns)
    assert_allclose(result.factor, [unit.score for unit in peer.results], atol=1e-6, rtol=0)


@pytest.mark.parametrize(("orientation", "returns"), KINDS)
@pytest.mark.parametrize(("shape", "whole"), [((2, 1), True), ((1, 1), False), ((3, 2), True)])
def test_slacks_are_the_greatest_possible(orientation, returns, shape, whole):
    x, y = random_units(5, 16, *shape, whole)
    result = tr.dea(x, y, orientation=orientation, returns=returns)
    slack = (result.input_slacks / x.mean()).sum(axis=1)
    slack += (result.output_slacks / y.mean()).sum(axis=1)
    expected = [textbook(x.to_numpy(), y.to_numpy(), at, orientation, returns) for at in range(16)]
    assert_allclose(np.column_stack([result.factor, slack]), expected, atol=1e-6)


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 12), st.integers(3, 5)),
        elements=st.integers(0, 4),
        fill=st.nothing(),
    ),
    st.sampled_from(KINDS),
)
def test_ties_zeros_and_twins_are_solved_to_optimality(values, kind):
    x, y = pd.DataFrame(values[:, :2]), pd.DataFrame(values[:, 2:])
    usable = x.any(axis=1) & (y.any(axis=1) | (kind[0] == "input"))
    x, y = x[usable], y[usable]
    assume(x.any().all() and y.any().all())
    assert_certified(x, y, tr.dea(x, y, orientation=kind[0], returns=kind[1]), *kind)


@pytest.mark.parametrize(("orientation", "returns"), KINDS)
@pytest.mark.parametrize("shape", [(2, 1), (3, 2)])
def test_units_and_row_order_change_nothing(orientation, returns, shape):
    x, y = random_units(7, 30, *shape, whole=True)
    plain = tr.dea(x, y, orientation=orientation, returns=returns)
    scales = np.array([3.7e8, 1.3e-7, 0.3])[: shape[0]]
    other = tr.dea(
        (x * scales).sample(frac=1, random_state=1),
        (y * 9.81e3).sample(frac=1, random_state=2),
        orientation=orientation,
        returns=returns,
    )
    assert_allclose(other.efficiency[x.index], plain.efficiency, atol=1e-9)
    for table, scale in zip(TABLES, (scales, 9.81e3, 1 / scales, 1 / 9.81e3), strict=True):
        assert_allclose(
            getattr(other, table).loc[x.index] * scale, getattr(plain, table), atol=1e-9
        )
    pd.testing.assert_frame_equal(
        *(r.peers.set_index(["unit", "peer"]).sort_index() for r in (plain, other))
    )


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize("whole", [False, True])
def test_the_hull_gives_what_the_programmes_give(monkeypatch, orientation, whole):
    x, y = random_units(3, 80, 2, 1, whole)
    x.iloc[0, 0] = x.iloc[1, 1] = 0
    quick = tr.dea(x, y, orientation=orientation)
    monkeypatch.setattr(frontier_hull, "applies", lambda *_: False)
    general = tr.dea(x, y, orientation=orientation)
    for table in ("efficiency", "input_weights_low", "input_weights_high", *TABLES):
        assert_allclose(getattr(quick, table), getattr(general, table), atol=1e-7, err_msg=table)


def test_a_vertex_takes_the_middle_of_its_two_edges():
    x = pd.DataFrame({"a": [1, 2, 4, 4], "b": [4, 2, 1, 4]}, list("ABCD"))
    result = tr.dea(x, pd.Series(1, x.index))
    assert_allclose(result.efficiency, [1, 1, 1, 0.5])
    assert_allclose(result.input_weights.loc["B"], [1 / 4, 1 / 4])
    assert_allclose(result.input_weights_low.loc["B"], [1 / 6, 1 / 6])
    assert_allclose(result.input_weights_high.loc["B"], [1 / 3, 1 / 3])
    assert result.peers.query("unit == 'D'")["peer"].tolist() == ["B"]


@pytest.mark.parametrize(("orientation", "returns"), KINDS)
def test_inputs_over_many_orders_of_magnitude(orientation, returns):
    x, y = random_units(11, 120, 3, 1)
    x["c0"] = np.random.default_rng(11).normal(size=120) ** 4
    assert_certified(
        x, y, tr.dea(x, y, orientation=orientation, returns=returns), orientation, returns
    )


@pytest.mark.parametrize(
    ("value", "columns", "words"),
    [
        (-1, ["c1"], '"c1" is negative for "u4"'),
        (np.nan, ["c0"], '"c0" is missing or infinite for "u4"'),
        (np.inf, ["c0"], '"c0" is missing or infinite for "u4"'),
        (0, ["c0", "c1"], 'All inputs are zero for "u4"'),
    ],
)
def test_bad_units_are_named(value, columns, words):
    x, y = random_units(0, 10, 2, 1)
    x.loc["u4", columns] = value
    with pytest.raises(tr.InputError, match=words):
        tr.dea(x, y)


def test_a_unit_without_output_is_named():
    x, y = random_units(0, 10, 2, 1)
    y.loc["u2"] = 0
    result = tr.dea(x, y)
    assert result.efficiency["u2"] == 0
    assert '"u2"' in result.notes["message"][0]
    with pytest.raises(tr.InputError, match='outputs are zero for "u2"'):
        tr.dea(x, y, orientation="output")


def test_inputs_near_zero_are_pointed_out():
    x, y = random_units(0, 30, 2, 1)
    x.loc["u9"] = 1e-6
    notes = tr.dea(x, y).notes.set_index("kind")["message"]
    assert '"u9"' in notes["inputs near zero"]


def test_mistaken_arguments_are_explained():
    x, y = random_units(0, 10, 2, 1)
    for arguments, words in [
        ((x, y[1:]), 'Only one of inputs and outputs has "u0"'),
        ((x.assign(c0="a"), y), "not numbers"),
        ((x.assign(c0=0), y), "zero for every unit"),
        ((x[:0], y[:0]), "empty"),
    ]:
        with pytest.raises(tr.InputError, match=words):
            tr.dea(*arguments)
    with pytest.raises(tr.InputError, match="constant"):
        tr.dea(x, y, returns="crs")


def test_trouble_with_ties_costs_only_their_range(monkeypatch):
    solve = frontier_programmes._Programme.solve

    def failing(programme, may_be_unbounded=False):
        if may_be_unbounded:
            raise frontier_programmes._UnsolvedError
        return solve(programme)

    x, y = random_units(0, 20, 3, 1)
    expected = tr.dea(x, y)
    monkeypatch.setattr(frontier_programmes._Programme, "solve", failing)
    result = tr.dea(x, y)
    assert_allclose(result.efficiency, expected.efficiency)
    assert result.input_weights_high[expected.efficient].isna().all(axis=None)
    assert "range of weights" in set(result.notes["kind"])


def test_a_solver_that_gives_up_is_reported(monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kIterationLimit
    )
    with pytest.raises(tr.InputError, match=r'no optimum for "u\d".*limit'):
        tr.dea(*random_units(0, 5, 3, 1))

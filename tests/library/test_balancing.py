import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from mrio_platform import InputError, SolverError
from mrio_platform.harmonise.balancing import gras, ras
from mrio_platform.harmonise.social_accounts import balance_social_accounts
from mrio_platform.tables.social_accounts import SocialAccounts
from tests.support import shared


def nearest_by_optimiser(start, constraints):
    """The minimum of the sum of |a| z (ln z - 1), by a general solver."""
    size = np.abs(start).ravel()
    found = minimize(
        lambda z: size @ (z * (np.log(z) - 1)),
        np.ones(start.size),
        jac=lambda z: size * np.log(z),
        bounds=[(1e-6, None)] * start.size,
        constraints={"type": "eq", "fun": lambda z: constraints(start * z.reshape(start.shape))},
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return start * found.x.reshape(start.shape)


def test_ras_of_a_flat_matrix_is_the_product_of_its_margins():
    result = ras(np.ones((2, 3)), [4, 6], [2, 3, 5])
    np.testing.assert_allclose(result.matrix, np.outer([4, 6], [2, 3, 5]) / 10)


@pytest.mark.parametrize("seed", range(20))
def test_gras_recovers_a_matrix_that_was_scaled_by_its_own_rule(seed):
    random = np.random.default_rng(seed)
    start = random.lognormal(0, 2, (7, 9)) * random.choice([1, 1, 1, 0, 0, -1], (7, 9))
    factors = np.outer(random.lognormal(0, 0.5, 7), random.lognormal(0, 0.5, 9))
    fixed = random.random(start.shape) < 0.1
    truth = np.where(fixed, start, start * factors ** np.sign(start))
    result = gras(start, truth.sum(axis=1), truth.sum(axis=0), fixed=fixed)
    np.testing.assert_allclose(result.matrix, truth, rtol=1e-6)
    assert (result.matrix[fixed] == start[fixed]).all()


def test_gras_minimises_its_stated_distance():
    start = np.array([[7.0, 3, 5, -3], [2, 9, 8, 1], [-2, 0, 2, 1]])
    rows, columns = np.array([15, 26, -1]), np.array([9, 16, 17, -2])
    expected = nearest_by_optimiser(
        start, lambda x: np.r_[x.sum(axis=1) - rows, (x.sum(axis=0) - columns)[1:]]
    )
    np.testing.assert_allclose(gras(start, rows, columns).matrix, expected, atol=1e-5)


def test_a_loosely_knit_matrix_is_balanced():
    start = np.array([[1, 1e-7], [1e-7, 1]])
    truth = start * np.outer([30, 1], [1 / 30, 1])
    result = ras(start, truth.sum(axis=1), truth.sum(axis=0))
    np.testing.assert_allclose(result.matrix, truth, atol=1e-10)


def test_totals_can_empty_a_line_or_a_cell():
    emptied = gras([[1, 2], [-3, -4], [1, 1]], [0, 0, 5], [2, 3])
    np.testing.assert_allclose(emptied.matrix, [[0, 0], [0, 0], [2, 3]])
    np.testing.assert_allclose(ras([[1, 1], [0, 1]], [1, 1], [1, 1]).matrix, np.eye(2), atol=1e-10)


@pytest.mark.parametrize(
    ("matrix", "rows", "columns", "message"),
    [
        ([[1, 1], [1, 1]], [2, 2], [2, 3], "rows add up to 4 and the columns to 5"),
        ([[0, 0], [1, 1]], [1, 2], [1, 2], "row a must add up to 1, and has no positive"),
        ([[1, 1], [1, 1]], [1, 1], [3, -1], "column y must add up to -1, and has no negative"),
        (
            [[1, 0], [1, 1]],
            [5, 1],
            [3, 3],
            "row a must add up to 5, .* column x, with a total of 3",
        ),
        ([[1, -1], [1, 1]], [5, 1], [3, 3], "row a must add up to 5, .* column x"),
    ],
)
def test_totals_that_cannot_be_met_are_explained(matrix, rows, columns, message):
    with pytest.raises(SolverError, match=message):
        gras(matrix, rows, columns, rows=["a", "b"], columns=["x", "y"])


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="negative cell in row 1, column 2"):
        ras([[2, -1], [1, 1]], [1, 2], [3, 0])
    with pytest.raises(InputError, match="row_totals: the number for 2 is missing"):
        gras(np.ones((2, 2)), [1, np.nan], [1, 1])
    with pytest.raises(InputError, match="column_totals has the shape"):
        gras(np.ones((2, 2)), [1, 1], [2])


def accounts(payments):
    names = list("abcd")[: len(payments)]
    return SocialAccounts.from_frame(pd.DataFrame(payments, names, names))


def test_two_accounts_meet_at_the_geometric_mean():
    balanced = balance_social_accounts(accounts([[0, 4], [9, 0]]))
    np.testing.assert_allclose(balanced.payments, [[0, 6], [6, 0]])


def test_balanced_accounts_minimise_the_stated_distance():
    start = np.array([[1.0, 5, 2, 0], [4, 0, -1, 6], [3, 2, 0, 1], [0, 3, 4, 0]])
    expected = nearest_by_optimiser(start, lambda x: (x.sum(axis=1) - x.sum(axis=0))[1:])
    np.testing.assert_allclose(
        balance_social_accounts(accounts(start)).payments, expected, atol=1e-5
    )


def test_fixed_cells_and_given_totals_are_kept():
    matrix = accounts([[0, 4], [9, 0]])
    np.testing.assert_allclose(balance_social_accounts(matrix, fixed=[("a", "b")]).receipts, [4, 4])
    np.testing.assert_allclose(
        balance_social_accounts(matrix, totals={"b": 7, "a": 7}).outlays, [7, 7]
    )
    with pytest.raises(SolverError, match="Fix fewer cells"):
        balance_social_accounts(matrix, fixed=[("a", "b"), ("b", "a")])


def test_an_account_that_never_spends_is_named():
    with pytest.raises(SolverError, match="a pays c, and no chain"):
        balance_social_accounts(accounts([[0, 4, 0], [5, 0, 0], [1, 0, 0]]))


def test_kenya_balances_within_its_rounding():
    path = shared("national/kenya_sam_2019/002_IFPRI_SAM_KEN_2019_SAM.csv")
    frame = pd.read_csv(path, index_col=1).iloc[:-1, 1:-1].fillna(0)
    matrix = SocialAccounts.from_frame(frame)
    balanced = balance_social_accounts(matrix)
    assert np.abs(matrix.gaps).max() >= 4
    assert np.abs(balanced.gaps).max() < 1e-9
    assert np.abs(balanced.payments - matrix.payments).max() < 5
    assert (np.sign(balanced.payments) == np.sign(matrix.payments)).all()


def test_labelled_totals_and_fixed_cells_are_aligned_by_label():
    flat = pd.DataFrame(1.0, ["a", "b"], ["x", "y"])
    totals = pd.Series({"b": 4, "a": 6}), pd.Series({"y": 2, "x": 8})
    np.testing.assert_allclose(ras(flat, *totals).matrix, [[4.8, 1.2], [3.2, 0.8]])
    fixed = pd.DataFrame([[False, False], [True, False]], ["b", "a"], ["y", "x"])
    np.testing.assert_allclose(gras(flat, *totals, fixed=fixed).matrix, [[5, 1], [3, 1]])
    with pytest.raises(InputError, match='row_totals: row "c"'):
        ras(flat, pd.Series({"c": 4, "a": 6}), [8, 2])

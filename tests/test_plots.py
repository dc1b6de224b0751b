import matplotlib.pyplot as plt
import numpy as np
import pytest
from instances import certain, three_periods

from rsslib import Policy, Problem, solve
from rsslib.plots import plot_policy, plot_value_function
from rsslib.plots.testbed import plot_patterns
from rsslib.testbed import GRID_PATTERNS


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def drawn(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def test_a_policy_shows_its_levels(ax):
    lines = drawn(plot_policy(three_periods(), solve(three_periods()).policy, ax))
    assert lines["order-up-to level $S$"] == [[1, 56], [3, 49]]
    assert lines["reorder point $s$"] == [[1, 45], [3, 37]]
    assert lines["median opening stock"] == [[1, 0], [2, 56 - 20], [3, 56 - 50]]


@pytest.mark.parametrize(
    "pipeline", [{"lead_time": 2, "initial_inventory": 7}, {"on_order": [0, 7]}]
)
def test_the_position_counts_what_is_on_order(ax, pipeline):
    costs = {"order_cost": 1, "review_cost": 1, "holding_cost": 1, "backorder_cost": 1}
    problem = Problem(certain([4, 5, 6, 7]), **costs, **pipeline)
    lines = drawn(plot_policy(problem, Policy((1, 2), (6, 3), (30, 10)), ax))
    assert lines["median opening position"] == [[1, 7], [2, 3], [3, 5], [4, -1]]


def test_the_bands_agree_with_simulation(ax):
    plot_policy(three_periods(lead_time=1), Policy((1, 2), (0, 35), (56, 70)), ax)
    demand = np.random.default_rng(0).poisson([20, 30], (200_000, 2)).T
    second = 56 - demand[0]
    third = np.where(second <= 35, 70, second) - demand[1]
    for band, share in zip(ax.patches, (0.05, 0.25), strict=True):
        high, _, low = band.get_data()
        expected = np.quantile([0 * second, second, third], [share, 1 - share], axis=1)
        assert np.array_equal([low, high], expected)


def test_a_policy_without_orders(ax):
    lines = drawn(plot_policy(three_periods(), Policy((2,), (None,), (None,)), ax))
    assert lines["reorder point $s$"] == []


def test_every_pattern_of_the_grid_has_a_panel():
    fig = plot_patterns(5)
    panels = {ax.get_title(): [bar.get_height() for bar in ax.patches] for ax in fig.axes}
    plt.close(fig)
    assert tuple(title.partition(":")[0] for title in panels) == GRID_PATTERNS
    assert panels["DEC: falling"] == [90, 70, 50, 30, 10]


def test_g_is_marked_at_s_and_S(ax):
    lines = drawn(plot_value_function(three_periods(), [1, 3], 1, ax))
    assert lines["$S$ = 56"] == [[56, pytest.approx(142.741 - 40, abs=1e-3)]]
    assert lines["$s$ = 45"][0][1] > 142.741 - 10
    idle = plot_value_function(three_periods(lead_time=1), [3], 3, ax)
    assert idle.get_title() == "No order ever pays"
    with pytest.raises(ValueError, match="period 2 is not one of the reviews"):
        plot_value_function(three_periods(), [1, 3], 2)

import numpy as np
import pytest

from slash_espnet.benchmarks.aperiodicity import mean_errors_db, mean_estimates_db, trials


@pytest.fixture(scope="module")
def results(tracker):
    return list(trials(tracker))


@pytest.mark.slow
def test_the_mean_error_is_below_that_of_d4c(results):
    assert mean_errors_db(results, "SLASH").mean() < min(5, mean_errors_db(results, "D4C").mean())


@pytest.mark.slow
def test_the_estimate_rises_with_the_truth_in_every_band(results):
    assert (np.diff(mean_estimates_db(results), axis=0) > 0).all()

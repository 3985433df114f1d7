import pytest
import torch
from signals import batch_of, noise, tone

from slash_espnet.model.refining.coherence import PeriodComparison

pytestmark = pytest.mark.parametrize("spacing", [1, 2])


@pytest.mark.parametrize(("f0", "error"), [(90, 30), (220, -25), (700, 15)])
def test_period_comparison_measures_the_error_of_a_guess(f0, error, spacing):
    result = PeriodComparison(240, spacing=spacing)(
        batch_of(tone(f0)), torch.full((1, 20, 1), f0 * 2 ** (-error / 1200))
    )
    assert 1200 * result.octaves[..., 5].mean() == pytest.approx(error, abs=2)


def test_period_comparison_correlates_as_the_periodic_share_of_power(spacing):
    buzz = tone(200, 2.0, tilt=0)
    audio = batch_of(buzz + noise(len(buzz)) * buzz.std() / 0.9**0.5 / 2)
    result = PeriodComparison(240, spacing=spacing)(audio, torch.full((1, 190, 1), 200.0))
    assert result.correlation[..., 9:16].mean() == pytest.approx(1 / (1 + 0.25), abs=0.03)

import pytest
import torch
from recipes import configured
from signals import batch_of, noise, vowels

from slash_espnet.model.fusion import fused
from slash_espnet.model.state import State

AUDIO = batch_of(vowels()[0][:24000] + 0.003 * noise(24000))


@pytest.mark.parametrize("name", ["default", "large", "live", "toy"])
def test_the_fused_network_gives_what_the_plain_one_gives_block_after_block(name):
    plain = configured(f"train_{name}.yaml")[0].requires_grad_(False)
    for weight in plain.parameters():
        weight += 0.03 * torch.randn_like(weight)  # some start at zero
    size = sum(plain.context) + 19 * 240
    blocks = AUDIO.unfold(1, size, 20 * 240).unbind(1)[:3]
    fast, states = fused(plain), (State(), State())
    for block in blocks:
        ours, theirs = (
            x.step(block, state) for x, state in zip((fast, plain), states, strict=True)
        )
        assert ours.log2_f0.shape == (1, 20)
        torch.testing.assert_close(ours, theirs, rtol=1e-3, atol=1e-3)

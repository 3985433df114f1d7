import torch
from signals import batch_of, tone

from slash_espnet.training.additions.synthetic.scenes import place_in_scenes


def test_pure_voices_stay_as_they_are_and_all_others_get_noise():
    audio = batch_of(tone(200, 0.1)).expand(40, -1)
    pure = torch.arange(40)[:, None] % 2 == 0
    placed, behind = place_in_scenes(audio, torch.full((40,), 2400), pure, pure, pure & False, None)
    changed = (placed - audio / audio.abs().max()).abs().amax(dim=1) > 1e-5
    assert changed.tolist() == (~pure[:, 0]).tolist()
    assert behind.any() and not (behind & pure).any()

import numpy as np
import pytest
import torch
from models import save_untrained
from recipes import configured
from signals import FS, batch_of, vowels

from slash_espnet import Speech2Pitch

AUDIO, LENGTH = batch_of(vowels()[0][:24000]), torch.tensor([24000])


def test_a_causal_network_that_gains_the_layers_gives_what_it_gave():
    causal = configured("train_default.yaml")[0]
    grown = configured("train_default.yaml", noncausal=True, autocorrelation=True)[0]
    assert grown.load_state_dict(causal.state_dict(), strict=False).missing_keys
    after, before = (x(AUDIO, LENGTH).refinement for x in (grown, causal))
    torch.testing.assert_close(after._replace(autocorrelation=None), before)


@pytest.mark.parametrize("part", [None, "encoder", "refiner"])
def test_only_they_let_a_frame_hear_what_comes_300_ms_later(part):
    network = configured("train_large.yaml", decoding="local")[0]
    if part:
        torch.nn.init.normal_(getattr(network, part).noncausal.last.weight)
    cut_off = AUDIO * (torch.arange(24000) < 0.7 * FS)
    early = [network(x, LENGTH).refinement.voicing_logits[0, :40] for x in (AUDIO, cut_off)]
    assert torch.allclose(*early, atol=1e-6) == (part is None)


@pytest.mark.slow
def test_such_a_model_tracks_but_does_not_stream(tmp_path):
    settings = {"encoder": "compact", "channels": 4, "refiner_channels": 4, "noncausal": True}
    tracker = Speech2Pitch(*save_untrained(tmp_path, **settings))
    assert np.isfinite(tracker(vowels()[0], FS).periodicity).all()
    with pytest.raises(ValueError, match="reads whole recordings"):
        tracker.stream(FS)
    with pytest.raises(ValueError, match="reads whole recordings"):
        tracker.export_onnx(tmp_path / "step.onnx", stream=True)

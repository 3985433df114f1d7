import pytest
import torch
from models import STORED, untrained
from signals import batch_of, vowels

from slash_espnet.model.inheritance import inherit
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model


def test_a_wider_network_begins_as_the_trained_one_and_its_new_channels_learn(refined_name):
    trained = load_network(*locate_model(refined_name))
    old = trained.settings.network_conf
    channels = trained.settings.encoder_conf.channels + 5
    network = untrained(trained, channels=channels, refiner_channels=old.refiner_channels + 7)
    inherit(network, trained)
    audio, lengths = batch_of(vowels()[0][:12000]), torch.tensor([12000])
    found, expected = (x(audio, lengths).refinement for x in (network, trained))
    torch.testing.assert_close(found[:5], expected[:5], atol=2e-3, rtol=1e-4)
    found.voicing_logits.sum().backward()
    assert network.refiner.head.weight.grad[0, old.refiner_channels :].any()


def test_more_candidates_leave_the_old_ones_their_pitch_place_and_prior():
    trained = load_network(*locate_model(STORED / "format2.zip"))
    inherit(network := untrained(trained, highest_hz=2250), trained)
    old, new = trained.encoder, network.encoder
    assert new.centres.exp2()[[0, 63, 66, -1]].round().tolist() == [46, 1760, 2093, 2217]
    assert torch.equal(new.position[:64], old.position)
    assert torch.equal(new.continuity[:, new.distances[:64, :64]], old.continuity[:, old.distances])


@pytest.mark.parametrize("stride", [1, 2])
def test_taps_that_weigh_nothing_can_be_dropped_and_added(stride):
    full = untrained(load_network(*locate_model(STORED / "format2.zip")), stride=stride)
    for block, dropped in zip(full.encoder.blocks, (1, 1, 2), strict=True):
        block.convolution.weight.data[:, :, :dropped] = 0
    inherit(lean := untrained(full, time_taps=[2, 2, 1]), full)
    inherit(again := untrained(full), lean)
    audio, lengths = batch_of(vowels()[0][:12000]), torch.tensor([12000])
    for network in (lean, again):
        torch.testing.assert_close(*(x(audio, lengths).encoding.logits for x in (network, full)))

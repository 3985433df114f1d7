from dataclasses import replace

import torch
from signals import batch_of, vowels

from slash_espnet.network.additions.inheritance import inherit
from slash_espnet.network.network import SlashNetwork
from slash_espnet.zoo.load import load_network
from slash_espnet.zoo.locate import locate_model


def test_a_wider_network_begins_as_the_trained_one_and_its_new_channels_learn(refined_name):
    trained = load_network(*locate_model(refined_name))
    old = trained.settings
    wider = replace(old, channels=old.channels + 5, refiner_channels=old.refiner_channels + 7)
    inherit(network := SlashNetwork(wider), trained)
    audio, lengths = batch_of(vowels()[0][:12000]), torch.tensor([12000])
    found, expected = (x(audio, lengths).refinement for x in (network, trained))
    torch.testing.assert_close(found[:5], expected[:5], atol=2e-3, rtol=1e-4)
    found.voicing_logits.sum().backward()
    assert network.refiner.head.weight.grad[0, old.refiner_channels :].any()

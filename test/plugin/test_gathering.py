from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from devices import CUDA
from recipes import configured
from signals import noise, vowels

from slash_espnet.plugin.batches import collate, examples_of
from slash_espnet.plugin.gathering import GatheringFactory
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model
from slash_espnet.training.objective import example_maker


def loaded(seed, *lengths):
    speech = vowels(seed)[0][3000:].astype(np.float32)
    return collate(
        [
            (f"{seed}-{x}", {"speech": speech[:x], "music": noise(x), "noise": noise(x)})
            for x in lengths
        ]
    )


@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_each_batch_gets_its_own_examples_from_one_making_for_several(device):
    network, objective = configured("train_default.yaml")
    maker = example_maker(network.settings.network_conf, objective.settings, objective.curriculum)
    teacher = load_network(*locate_model("default"))
    batches = [loaded(0, 9600, 9000), loaded(1, 14400), loaded(2, 7000, 6500, 6000)]
    alone = [examples_of(x, maker, True, teacher).as_tensors() for x in batches]
    make, sizes = partial(examples_of, maker=maker, train=True, teacher=teacher.to(device)), []
    factory = GatheringFactory(
        SimpleNamespace(build_iter=lambda *_: batches),
        2,
        lambda group: sizes.append(len(group[0])) or make(group),
        network.hop_length,
        torch.device(device),
    )
    given = list(factory.build_iter(1))
    assert sizes == [3, 3] and [x for x, _ in given] == [x for x, _ in batches]
    for (_, batch), expected in zip(given, alone, strict=True):
        assert {k: x.shape for k, x in batch.items()} == {k: x.shape for k, x in expected.items()}
        for name in ("speech", "speech_lengths", "noise", "voicing_margin"):
            torch.testing.assert_close(batch[name].cpu(), expected[name], atol=0.01, rtol=0)
        voiced = expected["voicing_margin"] > 0.1
        assert (batch["log2_f0"].cpu() - expected["log2_f0"])[voiced].abs().median() < 0.001

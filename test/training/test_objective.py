import re
from dataclasses import asdict, fields

import numpy as np
import pytest
import torch
from models import untrained
from recipes import examples_for
from signals import batch_of, cents, noise, tone, vowels

from slash_espnet.dsp.guide import PitchGuide
from slash_espnet.model.refining.autocorrelation import Autocorrelation
from slash_espnet.training.additions.synthetic.examples import Examples
from slash_espnet.training.batch import Batch, Teachers, taught
from slash_espnet.training.curriculum import Noises
from slash_espnet.training.objective import Objective
from slash_espnet.training.objective_settings import LossWeights, ObjectiveSettings
from slash_espnet.training.terms import TERMS

PAPER = {"channels": 4}
COMPACT = {
    **{"encoder": "compact", "channels": 8, "hop_length": 240, "decoding": "local"},
    **{"filter_scales": [1.0, 0.5], "max_windows_ms": [70, 30], "refiner_channels": 16},
    **{"steady_pitch": True, "autocorrelation": True},
}
EVERY_LOSS = ObjectiveSettings(LossWeights(**dict.fromkeys(TERMS, 1.0)), coloured_noise=True)
both_encoders = pytest.mark.parametrize(
    ("shape", "settings"),
    [(PAPER, ObjectiveSettings()), (COMPACT, EVERY_LOSS)],
    ids=["paper", "compact"],
)
TEACHERS = Teachers(PitchGuide(), Autocorrelation())
LENGTHS = torch.tensor([9000, 5321])


def padded(samples=9000, filler=0.0):
    audio = torch.full((2, samples), filler)
    for row, length in enumerate(LENGTHS):
        audio[row, :length] = torch.tensor(vowels(row)[0][2000 : 2000 + length])
    return audio


def evaluate(network, settings, audio, lengths, **kwargs):
    torch.manual_seed(1)
    objective = Objective(settings, network)
    return objective(network, examples_for(network, objective, audio, lengths, **kwargs))


def seen(network, settings, audio, lengths, teachers=TEACHERS):
    objective = Objective(settings, network)
    examples = examples_for(network, objective, audio, lengths)
    return Batch(examples, network, teachers, settings, objective.curriculum.noises)


def test_the_defaults_are_the_papers_eight_losses_with_its_weights():
    weights = {
        "cons": 10,
        "pseudo": 10,
        "recon": 5,
        "g": 1,
        "g_shift": 1,
        "aug": 1,
        "g_aug": 1,
        "ap": 1,
    }
    loss, stats = evaluate(untrained(**PAPER), ObjectiveSettings(), padded(), LENGTHS)
    assert stats.keys() == {"loss", "voiced_share", *(f"loss_{name}" for name in weights)}
    assert loss.item() == pytest.approx(sum(w * stats[f"loss_{n}"] for n, w in weights.items()))
    assert [field.name for field in fields(LossWeights)] == list(TERMS)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cons", "g", "g_shift", "pseudo", "recon", "aug", "g_aug", "ap"])
def test_each_loss_alone_gives_a_gradient(name):
    network = untrained(**PAPER)
    torch.nn.init.constant_(network.encoder.aperiodicity.bias, -2)
    weights = LossWeights(**dict.fromkeys(asdict(LossWeights()), 0.0) | {name: 1.0})
    loss, stats = evaluate(network, ObjectiveSettings(weights, guide_margin=0.0), padded(), LENGTHS)
    loss.backward()
    assert stats.keys() == {"loss", "voiced_share", f"loss_{name}"}
    assert network.encoder.hidden.weight.grad.abs().sum() > 0


@pytest.mark.slow
@both_encoders
def test_padding_changes_no_loss(shape, settings):
    network = untrained(**shape)
    _, tight = evaluate(network, settings, padded(), LENGTHS)
    _, loose = evaluate(network, settings, padded(12000, float("nan")), LENGTHS)
    torch.testing.assert_close(loose, tight)


@both_encoders
def test_a_longer_neighbour_changes_nothing_that_the_losses_read(shape, settings):
    network = untrained(**shape)
    together, alone = (
        seen(network, settings, audio, lengths)
        for audio, lengths in [(padded(), LENGTHS), (padded()[1:], LENGTHS[1:])]
    )
    for name in ("best_log2_f0", "guide", "log_envelope", "log_aperiodicity", "periodic_part"):
        expected = getattr(alone, name)[0]
        actual = getattr(together, name)[1, : len(expected)]
        torch.testing.assert_close(actual, expected, atol=5e-3, rtol=1e-3, msg=name)
    assert together.mask.sum(dim=1).tolist() == (LENGTHS // network.hop_length + 1).tolist()


@pytest.mark.slow
@both_encoders
@pytest.mark.parametrize(
    "audio",
    [np.zeros(5000), np.ones(5000), np.full(1, 0.1), noise(50), np.sign(tone(150, 0.2))],
    ids=["silence", "dc", "one sample", "under a hop", "clipped"],
)
def test_odd_audio_gives_every_weight_a_finite_gradient(shape, settings, audio):
    network, audio = untrained(**shape), batch_of(audio).float()
    lengths = torch.tensor([audio.shape[1]])
    loss, _ = evaluate(network, settings, audio, lengths, noise=torch.zeros_like(audio))
    loss.backward()
    assert loss.isfinite()
    assert all(weight.grad.isfinite().all() for weight in network.parameters())


@pytest.mark.slow
@both_encoders
def test_mixed_precision_reaches_the_encoder_and_not_the_signal_processing(shape, settings):
    network, seen = untrained(**shape), {}
    layers = network.encoder.modules()
    convolution = next(x for x in layers if re.search("Conv|TimeBlock", type(x).__name__))
    convolution.register_forward_hook(lambda _, __, out: seen.update(layer=out.dtype))
    network.encoder.register_forward_pre_hook(lambda _, given: seen.update(cqt=given[0]))
    _, plain = evaluate(network, settings, padded(), LENGTHS)
    with torch.autocast("cpu", torch.bfloat16):
        loss, mixed = evaluate(network, settings, padded(), LENGTHS)
    assert (seen["layer"], seen["cqt"].dtype, loss.dtype) == (torch.bfloat16, *[torch.float32] * 2)
    assert mixed["loss_g"] == pytest.approx(plain["loss_g"].item(), abs=0.01)


def test_the_warm_up_holds_losses_back_and_ramps_ap():
    objective = Objective(ObjectiveSettings(warmup_steps=100), untrained(**PAPER))
    assert [objective.weight("pseudo", step) for step in (0, 99, 100)] == [0, 0, 10]
    assert [objective.weight("ap", step) for step in (50, 150, 500)] == [0, 0.5, 1]
    assert objective.weight("g", 0) == 1


def test_a_refiner_and_its_losses_need_each_other():
    with pytest.raises(ValueError, match="need a refiner"):
        Objective(EVERY_LOSS, untrained(**PAPER))
    with pytest.raises(ValueError, match="no loss teaches"):
        Objective(ObjectiveSettings(), untrained(**COMPACT))


def test_a_teacher_gives_the_pitch_of_the_recordings_and_stays_out_of_the_checkpoint():
    pupil, teacher = untrained(**COMPACT), untrained(**COMPACT)
    examples = taught(Examples(padded(), LENGTHS), teacher)
    batch = Batch(examples, pupil, TEACHERS, EVERY_LOSS, Noises())
    assert torch.equal(batch.best_log2_f0[0], teacher(padded(), LENGTHS).refinement.log2_f0[0])
    assert not Objective(EVERY_LOSS, pupil, teacher).state_dict()


@pytest.mark.parametrize(("highest_hz", "note_hz"), [(1800, 1760), (2250, 2093), (3000, 2794)])
def test_the_steady_target_is_the_note_up_to_the_networks_highest(highest_hz, note_hz):
    network = untrained(**COMPACT, highest_hz=highest_hz)
    teachers = TEACHERS._replace(autocorrelation=Objective(EVERY_LOSS, network).autocorrelation)
    batch = seen(
        network, EVERY_LOSS, batch_of(tone(note_hz)[:4800]), torch.tensor([4800]), teachers
    )
    batch.best_log2_f0 = torch.full(batch.mask.shape, 1.02 * note_hz).log2()
    assert cents(batch.autocorrelation_log2_f0[0, 5:-5].exp2(), note_hz).max() < 3

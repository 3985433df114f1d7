import copy
import inspect

import numpy as np
import pytest
import torch
from espnet2.tts.feats_extract.abs_feats_extract import AbsFeatsExtract
from espnet2.tts.feats_extract.dio import Dio
from espnet2.tts.feats_extract.log_mel_fbank import LogMelFbank
from signals import FS, batch_of, cents, tone, vowels

from slash_espnet import RangeWarning, SlashPitch

FRAMES = {"fs": "24k", "hop_length": 300, "use_token_averaged_f0": False}


def test_it_takes_dios_arguments_in_their_order():
    ours, dios = (list(inspect.signature(x).parameters) for x in (SlashPitch, Dio))
    assert ours[: len(dios)] == dios
    options = FRAMES | {"f0min": 80, "f0max": 400}
    assert SlashPitch(**options).get_parameters() == Dio(**options).get_parameters()
    assert isinstance(SlashPitch(), AbsFeatsExtract) and SlashPitch().output_size() == 1


@pytest.mark.slow
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("factor", [None, 1, 3])
def test_from_the_same_f0_it_gives_what_dio_gives(tracker, monkeypatch, continuous, log, factor):
    def our_f0(audio, *_):
        return tracker(audio, FS, 300).f0

    monkeypatch.setattr("pyworld.stonemask", our_f0)
    audio = torch.stack([torch.tensor(vowels(seed)[0][:30000]) for seed in (0, 1)])
    inputs = {"input": audio, "input_lengths": torch.tensor([30000, 20000])}
    if factor:
        durations = {1: [[20, 0, 50, 31], [60, 7, 0, 0]], 3: [[6, 0, 20, 7], [20, 2, 0, 0]]}[factor]
        inputs |= {"durations": torch.tensor(durations), "durations_lengths": torch.tensor([4, 3])}
    options = {"use_continuous_f0": continuous, "use_log_f0": log, "reduction_factor": factor}
    options |= FRAMES | {"use_token_averaged_f0": bool(factor)}
    torch.testing.assert_close(
        SlashPitch(**options)(**inputs), Dio(**options)(**inputs), rtol=1e-4, atol=1e-4
    )


def test_it_is_close_to_dio_on_real_speech(speech):
    options = FRAMES | {"use_continuous_f0": False, "use_log_f0": False}
    ours, dios = (x(**options)(batch_of(speech))[0].flatten() for x in (SlashPitch, Dio))
    both = (ours > 0) & (dios > 0)
    assert both.sum() > 0.8 * (dios > 0).sum()
    assert np.median(cents(ours[both], dios[both].numpy())) < 15


@pytest.mark.parametrize("samples", [256 * 20 - 1, 256 * 20, 256 * 20 + 1])
def test_its_frames_are_those_of_the_mel_extractor(samples):
    audio, lengths = batch_of(tone(200, fs=22050)[:samples]), torch.tensor([samples])
    frames = LogMelFbank(22050, hop_length=256)(audio, lengths)[1]
    extract = SlashPitch(use_token_averaged_f0=False)
    assert extract(audio, lengths)[1] == frames
    longer = extract(audio, lengths, frames + 2)[0]
    assert longer.shape == (1, frames + 2, 1) and cents(longer[0, -1].exp(), 200) < 100


def test_unvoiced_audio_is_finite_and_a_mismatch_states_both_lengths():
    extract, silence = SlashPitch(24000, hop_length=300), torch.zeros(1, 3000)
    assert not extract(silence, durations=torch.tensor([[5, 6]]))[0].any()
    with pytest.raises(ValueError, match="cover 10 frames.*has 11"):
        extract(silence, durations=torch.tensor([[5, 5]]))


def test_a_pitch_outside_the_limits_is_unvoiced_with_one_warning():
    extract = SlashPitch(**FRAMES, f0min=80, f0max=401, use_continuous_f0=False)
    audio = torch.tensor(np.stack([tone(f0) for f0 in (200, 450, 520, 600)]))
    with pytest.warns(RangeWarning, match="outside 80 to 401 Hz") as caught:
        voiced = (extract(audio)[0] > 0).float().mean(dim=(1, 2))
    assert voiced[0] > 0.9 and voiced[1:].max() < 0.1
    assert [x.category for x in caught].count(RangeWarning) == 1


def test_its_weights_stay_out_of_the_host_and_its_modes_change_nothing():
    extract, audio = SlashPitch(**FRAMES), batch_of(tone(600))
    expected = extract.eval()(audio)[0]
    with torch.autocast("cpu", torch.bfloat16):
        assert torch.equal(copy.deepcopy(extract).train()(audio)[0], expected)
    assert not extract.state_dict() and not list(extract.parameters())
    assert cents(expected[0, 20].exp(), 600) < 10
    (expected * torch.ones(1, requires_grad=True)).sum().backward()

"""Scenes, and what they are made of."""

from unittest import mock

import numpy as np
import pytest
import torch
from recipes import curriculum
from signals import FS, batch_of, tone

from slash_espnet.training.additions.synthetic import channels, scenes
from slash_espnet.training.additions.synthetic.glottis import roughened
from slash_espnet.training.additions.synthetic.scenes import Sounds, place_in_scenes, reverberate
from slash_espnet.training.curriculum import Curriculum, Glottis, Harmonies, Range, Rooms

C = Curriculum()


def sine(hz, items=1):
    return batch_of(tone(hz, 0.2, only=[1])).expand(items, -1)


def share_within(audio, low_hz, high_hz):
    power = torch.fft.rfft(audio * torch.hann_window(audio.shape[1])).abs().square()
    hz = torch.fft.rfftfreq(audio.shape[1], 1 / FS)
    return power[:, (hz >= low_hz) & (hz < high_hz)].sum(dim=1) / power.sum(dim=1)


def test_dry_voices_stay_as_they_are_and_music_is_heard_only_where_it_is_given():
    audio, lengths = sine(300, 200), torch.full((200,), 4800)
    dry, absent = torch.arange(200)[:, None] < 20, torch.zeros(200, 1, dtype=torch.bool)
    heard, level = [], curriculum(channels={"soft_passage": 0.0})
    for music in (None, sine(1100)):
        sounds = Sounds(sine(150, 2), music=music)
        placed, rival = place_in_scenes(audio, lengths, dry, absent, sounds, level)
        assert torch.allclose(placed[:20], audio[:20] / 0.3, atol=1e-5)
        assert rival.any() and not (rival & dry).any()
        heard.append(int((share_within(placed, 800, 1500) > 0.15).sum()))
    assert heard[1] > heard[0] + 12


def test_a_dry_voice_may_only_be_turned_down():
    audio, dry = sine(300, 20) / 0.3, torch.ones(20, 1, dtype=torch.bool)
    soft = curriculum(channels={"soft_passage": 1.0, "soft_ramp_seconds": {"high": 0.01}})
    placed, _ = place_in_scenes(audio, torch.full((20,), 4800), dry, ~dry, Sounds(audio), soft)
    assert (placed * audio >= 0).all() and (placed.abs() <= audio.abs() + 1e-5).all()
    assert (placed.norm(dim=1) < 0.99 * audio.norm(dim=1)).all()


def test_scenes_are_set_in_the_measured_rooms_that_are_given():
    audio, never = sine(300, 60) * (torch.arange(4800) < 600), torch.zeros(60, 1).bool()
    echo = torch.zeros(1, 4000).index_fill(1, torch.tensor(3000), 1)
    sounds = Sounds(sine(150, 2), rooms=echo)
    with mock.patch.object(scenes, "reverberate", wraps=reverberate) as room:
        place_in_scenes(audio, torch.full((60,), 4800), never, never, sounds, C)
    assert room.call_args.kwargs["measured"] is echo


def test_a_talker_is_never_the_items_own_voice():
    speech = torch.cat([sine(200), sine(2000)])
    talkers = scenes.draw_talkers(torch.tensor([[0], [1]]), speech, 3, C.scenes)
    assert share_within(talkers, 1000, 3000).round().tolist() == [1, 0]


def test_whistles_lie_above_the_range():
    whistles = scenes.draw_whistles(sine(100, 20), C)
    assert share_within(whistles[whistles.std(dim=1) > 0.3], 0, 1810).max() < 0.01


def test_a_room_keeps_the_direct_sound_in_its_place_and_may_be_a_measured_one():
    impulses = torch.zeros(30, 4800).index_fill(1, torch.tensor(100), 1)
    echo = torch.zeros(1, 2000).index_fill(1, torch.arange(998, 1002), 1)
    wet = reverberate(impulses, echo, C.rooms)
    assert torch.allclose(wet[:, :140], impulses[:, :140], atol=1e-5)
    assert 5 < (wet[:, 2000:].abs().amax(dim=1) < 1e-5).sum() < 25


@pytest.mark.parametrize(("thirds", "partials"), [(0.0, [300]), (1.0, [200, 400])])
def test_subharmonics_have_the_gain_that_was_drawn(thirds, partials):
    glottis = Glottis(thirds=thirds, undertone=1.0, subharmonic_gain=Range(0.4, 0.4))
    note = sine(600, 40)
    spectra = torch.fft.rfft(roughened(note, torch.full_like(note, np.log2(600)), glottis)).abs()
    # Some notes are rough throughout.
    gains = (spectra / spectra[:, 120:121]).amax(dim=0)[np.array([*partials, 900]) // 5]
    assert gains.tolist() == pytest.approx([0.4] * len(partials) + [0], abs=0.01)


@pytest.mark.parametrize(
    ("channel", "measure"),
    [
        (channels.by_telephone, lambda x: share_within(x, 0, 120)),
        (channels.clipped, lambda x: x.abs().amax(dim=1) / x.std(dim=1) - 1),
        (channels.turned_down, lambda x: x.std(dim=1) ** 2),
        (channels.with_a_bang, lambda x: 1 / x.abs().amax(dim=1)),
        (channels.with_an_offset, lambda x: x.var(dim=1) / x.square().mean(dim=1)),
    ],
)
def test_each_channel_does_what_its_name_says(channel, measure):
    audio = sine(60, 30) + sine(1000, 30)
    assert measure(channel(audio, C.channels)).median() < 0.6 * measure(audio)[0]


def test_a_lower_rate_empties_only_the_top():
    heard = channels.at_a_lower_rate(sine(1000, 30) + sine(10500, 30) + sine(5900, 30), C.channels)
    assert share_within(heard, 10000, 12000).median() < 1e-4
    assert (share_within(heard, 5000, 6000) > 0.3).all()


@pytest.mark.parametrize(("undertone", "partial", "gain"), [(0.0, 900, 0.8), (1.0, 300, 0.4)])
def test_only_partials_above_f0_are_as_strong_as_in_period_doubling(undertone, partial, gain):
    gains = {"subharmonic_gain": Range(0.4, 0.4), "strong_gain": Range(0.8, 0.8)}
    glottis, note = Glottis(thirds=0.0, undertone=undertone, strong=1.0, **gains), sine(600, 40)
    spectra = torch.fft.rfft(roughened(note, torch.full_like(note, np.log2(600)), glottis)).abs()
    assert (spectra[:, partial // 5] / spectra[:, 120]).max() == pytest.approx(gain, abs=0.01)


def test_an_echo_repeats_a_click_evenly_and_ever_softer():
    click, expected = torch.zeros(1, FS), torch.zeros(1, FS)
    click[0, 100], expected[0, 100::6000] = 1, 0.1 ** torch.arange(4.0)
    rooms = Rooms(echo_seconds=Range(0.25, 0.25), echo_db=Range(-20, -20))
    torch.testing.assert_close(scenes.echoed(click, rooms), expected)


def test_a_recording_is_backed_a_fifth_away_and_softer_only_while_it_sounds():
    lead = torch.nn.functional.pad(sine(600, 20), (0, 4800))
    c = Harmonies(semitones=Range(7, 7), under_db=Range(6, 6), detuning_octaves=Range(0, 0))
    backing = scenes.harmonised(lead.clone(), torch.full((20,), 9600), c) - lead
    above, below = share_within(backing, 870, 930), share_within(backing, 370, 430)
    assert (above + below > 0.9).all() and above.max() > 0.9 and below.max() > 0.9
    assert (backing.norm(dim=1) / lead.norm(dim=1)).numpy() == pytest.approx(0.5, abs=0.01)
    assert not backing[:, 4800 + 1000 :].any()

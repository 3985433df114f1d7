import numpy as np
import parselmouth
import pytest
import torch
from recipes import curriculum
from signals import FS, cents

from slash_espnet.training.additions.synthetic.melodies import draw_melody
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.additions.synthetic.voices import Source, make_voices
from slash_espnet.training.curriculum import Registers


def made(items, **sections):
    """Voices of 0.6 s from a level vowel, with some of the curriculum changed."""
    envelope, voiced = -torch.linspace(0, 4, 513).repeat(items, 61, 1), torch.ones(items, 61)
    source = Source(envelope, 7.5 * voiced, voiced.bool(), torch.full((items,), 14400))
    return make_voices(source, 240, Sounds(torch.zeros(1, 14400)), curriculum(**sections))


def level_at(hz, **changes):
    registers = {name: {"hz": {"low": hz, "high": hz}} for name in vars(Registers())}
    return {"registers": registers, "level": 1.0, "leap_tone": 0.0, **changes}


def level_tones(items, hz, **kinds):
    return made(items, kinds={"tone": 1.0, "dry": 1.0, **kinds}, melodies=level_at(hz))


def test_synthetic_voices_have_the_pitch_that_they_claim():
    voices, errors = made(24), []
    for item in voices.aperiodicity_known.all(dim=1).nonzero().flatten():
        sound = parselmouth.Sound(voices.audio[item].double().numpy(), FS)
        pitch = sound.to_pitch_ac(0.01, 45, pitch_ceiling=1800)
        found = pitch.selected_array["frequency"]
        claimed = np.exp2(np.interp(pitch.xs(), np.arange(61) / 100, voices.log2_f0[item]))
        errors += list(cents(found[found > 0], claimed[found > 0]))
    assert len(errors) > 100
    assert np.median(errors) < 5


@pytest.mark.parametrize(
    ("hz", "voiced"), [(41.0, False), (47.0, True), (1750.0, True), (1976.0, False)]
)
def test_a_note_out_of_range_is_taught_as_unvoiced(hz, voiced):
    voices = level_tones(8, hz, additive=1.0, absent=0.0)
    assert voices.audio.any() and voices.voicing_known.all()
    assert voices.voiced.any() == voiced


@pytest.mark.parametrize("additive", [0.0, 1.0])
def test_only_a_rough_note_has_a_partial_at_a_third_of_f0(additive):
    def with_that_partial(rough):
        audio = level_tones(240, 900.0, additive=additive, rough_tone=rough, absent=0.0).audio
        power = np.abs(np.fft.rfft(audio * torch.hann_window(14400), FS)) ** 2
        third, beside = (power[:, x - 15 : x + 15].sum(axis=1) for x in (300, 370))
        return np.sum((third > 1e-4 * power.sum(axis=1)) & (third > 10 * beside))

    assert with_that_partial(0.0) == 0 and with_that_partial(1.0) > 18


def test_leaps_go_both_ways_and_their_truth_is_not_blurred():
    melodies = curriculum(melodies=level_at(256.0, leaps=1, leap_tone=1.0)).melodies
    voiced, tone = torch.ones(100, 101).bool(), torch.ones(100, 1).bool()
    melody = draw_melody(7.0 * voiced, voiced, tone, 240, FS, melodies)
    torch.testing.assert_close(melody.truth[:, :-1], melody.contour[:, ::240])
    octaves = melody.truth - 8
    sizes, seconds = octaves.abs().amax(dim=1), (octaves != 0).sum(dim=1) / 100
    assert sizes.min() >= 7 / 12 - 1e-5 and octaves.max() == 2 and octaves.min() == -2
    assert seconds.min() < 0.1 and seconds.max() > 0.5


def test_a_long_melody_keeps_to_its_range():
    def spread(pull):
        fixed = {"notes": 1.0, "leaps": 0, "pull_to_the_middle": {"low": pull, "high": pull}}
        voiced, melodies = torch.ones(30, 801).bool(), curriculum(melodies=fixed).melodies
        melody = draw_melody(7.0 * voiced, voiced, ~voiced[:, :1], 240, 8 * FS, melodies)
        return melody.truth.std(dim=1).mean()

    assert 0.1 < spread(1.0) < 0.25 < spread(0.0)


def test_a_backing_voice_is_a_fifth_away_and_softer_and_the_truth_is_the_leads():
    fixed = {"semitones": {"low": 7, "high": 7, "share": 1}, "under_db": {"low": 6, "high": 6}}
    c = curriculum(
        kinds={"tone": 1, "additive": 1, "dry": 0, "dry_tone": 0, "absent": 0, "rough_tone": 0},
        melodies=level_at(400.0),
        tones={"harmonics": {"high": 1}, "no_fundamental": 0, "buzz": 0},
        harmonies={"share": 1, "detuning_octaves": {"high": 0}, **fixed},
    )
    voiced = torch.ones(8, 61)
    source = Source(torch.zeros(8, 61, 513), voiced, voiced.bool(), torch.full((8,), 14400))
    voices = make_voices(
        source, 240, Sounds(torch.zeros(1, 14400)), c, lambda x, _, dry, *r: (x, dry)
    )
    power = np.abs(np.fft.rfft(voices.audio, FS)) ** 2
    under, lead, over = (power[:, x - 40 : x + 40].sum(axis=1) for x in (267, 400, 599))
    np.testing.assert_allclose(np.maximum(under, over) / lead, 0.25, rtol=0.1)
    assert (under > over).any() and (over > under).any()
    np.testing.assert_allclose(voices.log2_f0.exp2(), 400, rtol=1e-3)

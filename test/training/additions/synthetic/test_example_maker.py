import pytest
import torch
from recipes import configured, curriculum
from signals import batch_of, tone

from slash_espnet.benchmarks.host_waits import host_waits
from slash_espnet.training.additions.synthetic.examples import ExampleMaker, Examples
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.curriculum import Registers
from slash_espnet.training.objective import example_maker

# A tone, and silence.
SPEECH = torch.cat([batch_of(tone(200, 0.3)), torch.zeros(1, 7200)])
LENGTHS = torch.tensor([7200, 7200])
SPEECH_ALONE = {"tone": 0, "absent": 0, "late_start": {"share": 0}}


def test_the_first_axis_is_the_recordings_so_that_replicas_can_share_a_batch():
    maker = ExampleMaker(240, True, 4, 3, curriculum(kinds=SPEECH_ALONE))
    examples = maker(Sounds(SPEECH), LENGTHS)
    assert {len(x) for x in examples.as_tensors().values()} == {2}
    assert examples.voices.voiced.any(dim=-1).tolist() == [[True] * 4, [False] * 4]
    assert (examples.scenes.std(dim=-1) > 1e-4).tolist() == [[True] * 3, [False] * 3]


@pytest.mark.parametrize("voices", [0, 2])
def test_it_comes_back_whole_from_a_loaders_batch_and_has_no_gradient(voices):
    maker = ExampleMaker(240, True, voices, 1, curriculum())
    examples = maker(Sounds(SPEECH.clone().requires_grad_()), LENGTHS)
    torch.testing.assert_close(Examples.of_tensors(examples.as_tensors()), examples)
    assert not any(x.requires_grad for x in examples.as_tensors().values())


def parted(device="cpu"):
    """Two tones, over a whistle, with a teacher's F0 that rises by an octave in each 0.1 s."""
    whistle, rising = torch.from_numpy(tone(3000, 0.3, only=[1])), 7 + torch.arange(7200) / 2400
    parts = torch.stack([whistle, rising, (rising < 9).float()], dim=1).repeat(2, 1, 1)
    return Sounds(SPEECH[:1].repeat(2, 1).to(device), parts=parts.to(device))


def test_when_adapting_voices_lie_over_the_recordings_background_and_labels_are_the_teachers():
    level = {"low": -20, "high": -20}
    c = curriculum(
        setting={"level_db": level, "kinds": SPEECH_ALONE}, kinds={"dry": 1, "absent": 0}
    )
    examples = ExampleMaker(120, True, 4, 2, c)(sounds := parted(), LENGTHS)
    voice, whistle = sounds.speech[0], sounds.parts[0, :, 0]
    torch.testing.assert_close(examples.scenes, (0.1 * voice + whistle).expand(2, 2, -1))
    over_it = (examples.voices.audio - whistle).norm(dim=-1) / voice.norm()
    torch.testing.assert_close(over_it[:, :2], torch.full((2, 2), 0.1))
    assert (over_it[:, 2:] > 0.5).all()
    torch.testing.assert_close(examples.log2_f0[0], 7 + torch.arange(61) / 20, atol=1e-3, rtol=0)
    assert (examples.voicing_margin[0] > 0).tolist() == [True] * 40 + [False] * 21


def test_and_a_gpu_would_not_be_waited_for():
    sounds, lengths = parted("meta"), LENGTHS.to("meta")
    with host_waits() as waits:
        ExampleMaker(240, True, 4, 2, curriculum())(sounds, lengths)
    assert waits == []


@pytest.mark.parametrize(
    ("highest_hz", "hz", "voiced"), [(1800, 2093, False), (2250, 2093, True), (2250, 2400, False)]
)
def test_what_is_taught_as_voiced_follows_the_networks_range(highest_hz, hz, voiced):
    registers = {name: {"hz": {"low": hz, "high": hz}} for name in vars(Registers())}
    c = curriculum(
        kinds={"tone": 1, "additive": 1, "dry": 1, "absent": 0},
        melodies={"registers": registers, "level": 1, "leap_tone": 0},
    )
    network, objective = configured("train_default.yaml", highest_hz=highest_hz)
    maker = example_maker(network.settings.network_conf, objective.settings, c)
    voices = maker(Sounds(SPEECH), LENGTHS).voices
    assert voices.voicing_known.all() and voices.voiced.any() == voiced
    assert maker.curriculum.scenes.whistle_hz.low > highest_hz

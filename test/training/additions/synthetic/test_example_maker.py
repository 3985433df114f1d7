import pytest
import torch
from recipes import curriculum
from signals import batch_of, tone

from slash_espnet.training.additions.synthetic.examples import ExampleMaker, Examples
from slash_espnet.training.additions.synthetic.scenes import Sounds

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

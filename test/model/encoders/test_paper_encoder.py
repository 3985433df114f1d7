import torch
import torch.nn.functional as F
from models import untrained

from slash_espnet.model.encoders import paper_encoder
from slash_espnet.model.state import State

FRAMES = torch.tensor([30, 17])


def plainly(encoder, cqt):
    """The encoder's logits by one-dimensional layers, one utterance at a time."""
    first, *blocks = encoder.convolutions
    for item, count in zip(cqt, FRAMES, strict=True):
        x = F.conv1d(((item[:count] + 1e-5).log() + 7) / 2, first.weight, first.bias, padding=3)
        for block in blocks:
            y = x
            for norm, convolution in (block.branch[0:3:2], block.branch[3::2]):
                y = F.conv1d(F.gelu(norm(y)), convolution.weight, convolution.bias, padding=1)
            x = F.avg_pool1d(y + F.conv1d(x, block.bypass.weight, block.bypass.bias), 2)
        yield encoder.pitch(encoder.hidden(encoder.gru(x.flatten(1))[0]).relu())


def test_recomputing_in_chunks_keeps_the_gradients_and_not_the_activations(monkeypatch):
    encoder, cqt = untrained(channels=8, recurrent_units=4).encoder, torch.rand(2, 30, 1, 176)
    weights = [x for name, x in encoder.named_parameters() if "aperiodicity" not in name]
    expected = torch.autograd.grad(sum(x.square().sum() for x in plainly(encoder, cqt)), weights)

    def kept_values():
        sizes = []
        with torch.autograd.graph.saved_tensors_hooks(
            lambda x: sizes.append(x.numel()) or x, lambda x: x
        ):
            logits = encoder(cqt, FRAMES, State()).logits
        loss = sum(x[:count].square().sum() for x, count in zip(logits, FRAMES, strict=True))
        torch.testing.assert_close(
            torch.autograd.grad(loss, weights), expected, atol=1e-3, rtol=1e-3
        )
        return sum(sizes)

    whole = kept_values()
    monkeypatch.setattr(paper_encoder, "MOST_KEPT_VALUES", 0)
    monkeypatch.setitem(paper_encoder.CHUNK_VALUES, "cpu", 7 * 8 * 176)
    assert kept_values() < whole / 10


def test_the_gru_gives_on_a_gpus_path_what_it_gives_on_a_cpus():
    given = untrained(channels=2).encoder.gru, torch.rand(2, 33, 88), FRAMES.flip(0)
    torch.testing.assert_close(
        paper_encoder.run_from_both_ends(*given), paper_encoder.run_one_by_one(*given)
    )


def test_a_gpus_path_keeps_no_index_for_each_feature():
    x, indices = torch.rand(2, 33, 88, requires_grad=True), []

    def kept(values):
        if not values.is_floating_point():
            indices.append(values.numel())
        return values

    with torch.autograd.graph.saved_tensors_hooks(kept, lambda x: x):
        paper_encoder.run_from_both_ends(untrained(channels=2).encoder.gru, x, FRAMES)
    assert max(indices) == 2 * 33

import pytest
import torch
from models import untrained

from slash_espnet.model.encoders.encoding import Details, Encoding
from slash_espnet.model.path.decoder import PathDecoder, peaks_of
from slash_espnet.model.state import State

CANDIDATES = 48


def encoding_of(*stretches):
    """Each stretch is a number of frames and the logit of some candidates; the rest have -20."""
    rows = []
    for frames, peaks in stretches:
        row = -20 - torch.arange(CANDIDATES) / 100
        row[list(peaks)] = torch.tensor(list(peaks.values())).float()
        rows += [row] * frames
    logits = torch.stack(rows)[None]
    nothing = torch.zeros(1, len(rows), 1)
    details = Details(torch.zeros(1, len(rows), CANDIDATES, 1), nothing)
    pitches = (torch.arange(CANDIDATES) / 12).expand_as(logits)
    return Encoding(logits, pitches, nothing, nothing, details)


def chosen(*stretches, whole=True):
    """The candidates on the path, under the costs with which learning starts."""
    decoder, encoding = PathDecoder(CANDIDATES, 1, 1), encoding_of(*stretches)
    torch.nn.init.zeros_(decoder.costs.weight)
    choice, _ = decoder(encoding, encoding.details, State(whole=whole))
    return (12 * choice.log2_f0[0, :, 0]).round().tolist()


def test_the_nodes_are_separate_peaks_with_their_neighbours_mass():
    peaks = peaks_of(encoding_of((1, {10: 2, 11: 1.9, 30: 1, 47: 0})))
    assert peaks.candidate[0, 0, :3].tolist() == [10, 30, 47]
    assert 12 * peaks.log2_f0[0, 0, 0].item() == pytest.approx(10.475, abs=0.01)
    assert peaks.mass[0, 0, 0] / peaks.mass[0, 0, 1] == pytest.approx(5.18, abs=0.01)


@pytest.mark.parametrize("whole", [False, True])
def test_a_moments_doubt_does_not_move_the_path_but_a_real_leap_does(whole):
    note = 30, {20: 5, 8: 0}
    assert chosen(note, (3, {20: 4, 8: 5}), note, whole=whole) == [20] * 63
    assert chosen(note, (12, {8: 5}), note, whole=whole)[32:42] == [8] * 10


def test_only_a_file_settles_a_doubtful_start_by_what_follows():
    stretches = (5, {20: 4, 8: 5}), (30, {20: 5})
    assert (chosen(*stretches)[0], chosen(*stretches, whole=False)[0]) == (20, 8)


@pytest.mark.parametrize("usual", [12, 36])
def test_the_voices_range_decides_what_no_path_reaches(usual):
    pause = 100, {0: 0, 24: 0}
    assert chosen((150, {usual + 1: 9}), pause, (10, {12: 5, 36: 5}))[-1] == usual


def test_an_encoder_without_candidates_cannot_have_a_path():
    with pytest.raises(ValueError, match="paper cannot decode a path"):
        untrained(channels=4, decoding="path")

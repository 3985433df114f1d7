from collections import Counter

import onnxruntime
import pytest
import torch
from torch.export import Dim

from slash_espnet.model.export.conversion import to_onnx


@pytest.mark.parametrize(
    ("moved", "left"),
    [
        (lambda x: x[0, :, None].transpose(0, 1), {}),
        (lambda x: x[0].reshape(-1, 2, 3)[:, None].transpose(0, 1), {"Reshape": 1}),
        (lambda x: x[0].T[None], {"Reshape": 2, "Transpose": 1}),
        (lambda x: x[:, :, 2], {"Gather": 1}),
        (lambda x: x[:, :, 1:], {"Slice": 1}),
        (lambda x: x.flip(-1), {"Slice": 1}),
    ],
    ids=["undone", "views", "reordered", "picked", "shortened", "flipped"],
)
def test_what_keeps_the_order_is_folded_and_any_length_gives_the_same(moved, left):
    inputs, length = {"x": torch.zeros(1, 5, 6)}, Dim("length", min=2, max=99)
    model = to_onnx(lambda x: (-moved(x),), inputs, ["y"], length)
    operators = Counter(x.op_type for x in model.graph.node if x.op_type != "Constant")
    assert operators == {"Neg": 1, **left}
    session = onnxruntime.InferenceSession(model.SerializeToString())
    for frames in (1, 6, 7):
        x = torch.arange(frames * 6.0).view(1, frames, 6)
        assert session.run(None, {"x": x.numpy()})[0].tolist() == (-moved(x)).tolist()

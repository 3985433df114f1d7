import onnxruntime
import torch

from slash_espnet.model.export.conversion import to_onnx


def test_a_constant_that_meets_a_column_gets_its_axes_and_changes_no_result():
    column = torch.arange(5.0).view(1, 5, 1)
    model = to_onnx(lambda x: (x * 3,), {"x": column}, ["y"])
    constants = [x.attribute[0].t for x in model.graph.node if x.op_type == "Constant"]
    assert [x.dims for x in (*constants, *model.graph.initializer)] == [[1, 1, 1]]
    (found,) = onnxruntime.InferenceSession(model.SerializeToString()).run(
        None, {"x": column.numpy()}
    )
    assert found.tolist() == (3 * column).tolist()

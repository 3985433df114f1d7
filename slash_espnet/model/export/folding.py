"""Folding the operators that only slice or reshape, whose calls are much of a stream's time."""

import numpy as np
from onnxscript import ir

VIEWS = ("Reshape", "Squeeze", "Unsqueeze", "Flatten", "Identity")


def fold_views(graph: ir.Graph) -> None:
    """Turn each run of operators that leave the numbers in their order into one `Reshape`, or none.

    ONNX Runtime copies nothing for it, and its shape is a constant. Unused nodes are left behind.
    """
    for node in [x for x in graph if _keeps_the_order(x)]:
        source, (result,) = node.inputs[0], node.outputs
        assert source is not None and result.shape is not None
        while (earlier := source.producer()) and _keeps_the_order(earlier):
            source = earlier.inputs[0]
            assert source is not None
        sizes = [x if isinstance(x, int) else -1 for x in result.shape]
        if sizes.count(-1) > 1 or 0 in sizes or result.is_graph_output():
            continue
        if source.shape != result.shape:
            shape = ir.node("Constant", [], {"value": ir.tensor(np.array(sizes, np.int64))})
            view = ir.node("Reshape", [source, shape.outputs[0]])
            graph.insert_before(node, [shape, view])
            source = view.outputs[0]
            source.shape, source.type = result.shape, result.type
        ir.convenience.replace_all_uses_with(result, source)


def _keeps_the_order(node: ir.Node) -> bool:
    if node.op_type not in (*VIEWS, "Transpose", "Gather", "Slice", "Tile", "Expand"):
        return False
    before, after = node.inputs[0].shape if node.inputs[0] else None, node.outputs[0].shape
    if before is None or after is None or before.has_unknown_dim() or after.has_unknown_dim():
        return False
    if node.op_type == "Transpose":
        moved = [x for x in node.attributes["perm"].as_ints() if before[x] != 1]
        return moved == sorted(moved)
    if node.op_type == "Gather":
        return before[node.attributes.get_int("axis", 0)] == 1 and len(after) < len(before)
    if node.op_type == "Slice" and (steps := node.inputs[4:] and node.inputs[4]):
        known = ir.convenience.get_const_tensor(steps)
        if known is None or (known.numpy() < 0).any():  # a flip keeps the shape too
            return False
    return node.op_type in VIEWS or before == after

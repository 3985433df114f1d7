"""Checking a graph that came with somebody else's model, without the ``onnx`` package.

A graph may use only standard operators, on weights that it holds itself. The numbers are those of
the fields in ONNX's protocol buffers.
"""

from collections.abc import Iterator

from slash_espnet.support.checks import require

# For each kind of message, the fields that hold further messages.
_NESTED = {
    "model": {7: "graph"},
    "graph": {1: "node", 5: "tensor"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 10: "tensor"},
    "tensor": {},
}
_REFUSED = {
    "model": {20: "a training graph", 25: "functions of its own"},
    "graph": {15: "sparse weights"},
    "attribute": {6: "a subgraph", 11: "a subgraph", 22: "sparse weights", 23: "sparse weights"},
    "tensor": {13: "external data"},
}
_OPERATOR, _DOMAIN, _LOCATION = ("node", 4), ("node", 7), ("tensor", 14)
# Those of opset 18 that hold no subgraph. ONNX Runtime has more in the standard domain.
_NAMES = b"""
Abs Acos Acosh Add And ArgMax ArgMin Asin Asinh Atan Atanh AveragePool BatchNormalization
Bernoulli BitShift BitwiseAnd BitwiseNot BitwiseOr BitwiseXor BlackmanWindow Cast CastLike Ceil
Celu CenterCropPad Clip Col2Im Compress Concat ConcatFromSequence Constant ConstantOfShape Conv
ConvInteger ConvTranspose Cos Cosh CumSum DFT DepthToSpace DequantizeLinear Det Div Dropout
DynamicQuantizeLinear Einsum Elu Equal Erf Exp Expand EyeLike Flatten Floor GRU Gather
GatherElements GatherND Gemm GlobalAveragePool GlobalLpPool GlobalMaxPool Greater GreaterOrEqual
GridSample HammingWindow HannWindow HardSigmoid HardSwish Hardmax Identity InstanceNormalization
IsInf IsNaN LRN LSTM LayerNormalization LeakyRelu Less LessOrEqual Log LogSoftmax
LpNormalization LpPool MatMul MatMulInteger Max MaxPool MaxRoiPool MaxUnpool Mean
MeanVarianceNormalization MelWeightMatrix Min Mish Mod Mul Multinomial Neg
NegativeLogLikelihoodLoss NonMaxSuppression NonZero Not OneHot Optional OptionalGetElement
OptionalHasElement Or PRelu Pad Pow QLinearConv QLinearMatMul QuantizeLinear RNN RandomNormal
RandomNormalLike RandomUniform RandomUniformLike Range Reciprocal ReduceL1 ReduceL2 ReduceLogSum
ReduceLogSumExp ReduceMax ReduceMean ReduceMin ReduceProd ReduceSum ReduceSumSquare Relu Reshape
Resize ReverseSequence RoiAlign Round STFT ScatterElements ScatterND Selu SequenceAt
SequenceConstruct SequenceEmpty SequenceErase SequenceInsert SequenceLength Shape Shrink Sigmoid
Sign Sin Sinh Size Slice Softmax SoftmaxCrossEntropyLoss Softplus Softsign SpaceToDepth Split
SplitToSequence Sqrt Squeeze StringNormalizer Sub Sum Tan Tanh TfIdfVectorizer ThresholdedRelu
Tile TopK Transpose Trilu Unique Unsqueeze Where Xor
"""
STANDARD_OPERATORS = frozenset(_NAMES.split())


def check_graph(content: bytes | memoryview, kind: str = "model") -> None:
    """Raise `ValueError` if it is damaged, or could read or run anything beyond itself."""
    for field, value in _fields(memoryview(content)):
        if refused := _REFUSED.get(kind, {}).get(field):
            raise ValueError(f"it has {refused}")
        require((kind, field) != _LOCATION or not value, "it has external data")
        if isinstance(value, memoryview):
            standard = (kind, field) != _DOMAIN or value in (b"", b"ai.onnx")
            require(standard, "it has an operator that is not standard")
            if (kind, field) == _OPERATOR and (name := bytes(value)) not in STANDARD_OPERATORS:
                raise ValueError(
                    f"its operator {name[:40].decode(errors='replace')} is not standard"
                )
            if field in _NESTED[kind]:
                check_graph(value, _NESTED[kind][field])


def _fields(data: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    at = 0
    while at < len(data):
        tag, at = _number(data, at)
        require(tag % 8 in (0, 1, 2, 5) and tag < 2**32, "it is damaged")
        value, at = _number(data, at) if tag % 8 in (0, 2) else (8 if tag % 8 == 1 else 4, at)
        if tag % 8:
            require(at + value <= len(data), "it is cut off")
            at += value
        yield tag // 8, data[at - value : at] if tag % 8 else value


def _number(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(data[at : at + 10]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    raise ValueError("it is damaged")

import pytest
import torch
from recipes import configured
from signals import batch_of, tone


def replica_on_meta(module):
    """What DataParallel makes for another device: shallow copies, with tensors of their own."""
    replica = module._replicate_for_data_parallel()
    for name, child in module._modules.items():
        replica._modules[name] = child and replica_on_meta(child)
    for name, tensor in [*module._parameters.items(), *module._buffers.items()]:
        setattr(replica, name, None if tensor is None else tensor.detach().to("meta"))
    return replica


@pytest.mark.slow
def test_a_replica_uses_none_of_the_first_devices_layers():
    network = configured("train_default.yaml")[0]
    replica, used = replica_on_meta(network), []
    own = {id(x) for x in network.modules()}
    with torch.nn.modules.module.register_module_forward_pre_hook(lambda x, _: used.append(id(x))):
        estimate = replica(torch.zeros(2, 4800, device="meta"), torch.zeros(2).long().to("meta"))
    assert estimate.refinement.log2_f0.shape == (2, 21)
    assert used and not own.intersection(used)


@pytest.mark.parametrize(("most", "expected"), [(1.0, 1.0), (0.85, 0.85)])
def test_aperiodicity_stops_at_its_ceiling(most, expected):
    network = configured("train_paper.yaml", channels=4, max_aperiodicity=most)[0]
    torch.nn.init.constant_(network.encoder.aperiodicity.bias, 30)
    encoding = network(batch_of(tone(200, 0.1)), torch.tensor([2400])).encoding
    assert encoding.aperiodicity_logits.sigmoid().max().item() == pytest.approx(expected)

import pytest
import torch

from slash_espnet.plugin.reuse import reused


@pytest.mark.parametrize(
    ("most_bytes", "order"), [(99, "012340123401234"), (24, "012012012343434")]
)
def test_each_batch_comes_again_as_late_as_the_memory_allows(most_bytes, order):
    batches = (([f"u{x}"], {"speech": torch.tensor(x)}) for x in range(5))
    given = [(ids, int(batch["speech"])) for ids, batch in reused(batches, 3, most_bytes)]
    assert given == [([f"u{x}"], int(x)) for x in order]

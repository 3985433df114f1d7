import numpy as np
import pytest
from signals import cents, tone

from slash_espnet.evaluation import peers


@pytest.mark.parametrize("name", peers.PEERS)
def test_a_peer_reads_a_glide_at_its_own_times(name):
    pytest.importorskip(peers.PEERS[name].module)
    seconds = np.arange(22050) / 22050
    times, f0 = peers.load_peer(name)(tone(150 * 2**seconds, fs=22050), 22050)
    inner = (times > 0.15) & (times < 0.85)
    assert inner.sum() > 30 and np.median(cents(f0[inner], 150 * 2 ** times[inner])) < 20


def test_a_missing_peer_is_named(monkeypatch):
    monkeypatch.setitem(peers.PEERS, "gone", peers.Peer("Gone", "", "no_such_module", None))
    with pytest.warns(UserWarning, match="gone is left out"):
        assert list(peers.installed_peers(["gone", "dio"])) == ["DIO"]

import numpy as np
import soundfile
from signals import FS, noise

from slash_espnet.plugin.batches import Preprocessor, collate


def test_items_come_with_music_of_the_batchs_length_and_a_room_from_its_direct_sound(tmp_path):
    response = np.zeros(500)
    response[[10, 200, 300]] = 0.01, 0.5, -0.75
    for name, audio in [("music", np.full(90, 0.25)), ("rooms", response)]:
        soundfile.write(tmp_path / f"{name}.wav", audio, FS)
        (tmp_path / name).write_text(f"a {tmp_path / name}.wav\n")
    prepare = Preprocessor(True, 1000, None, tmp_path / "music", tmp_path / "rooms")
    _, batch = collate([("u", prepare("u", {"speech": noise(x)})) for x in (700, 5000)])
    assert batch["music"].shape == (2, 1000) and (batch["music"] == 0.25).all()
    assert batch["rooms"][0].nonzero().flatten().tolist() == [0, 100] and "noise" not in batch

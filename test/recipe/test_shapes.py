import pytest
from recipes import CONF

from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.recipe.__main__ import main


@pytest.mark.parametrize(
    ("config", "part", "count", "length"),
    [
        ("train_toy", "train", 300, "14400"),
        ("train_toy", "valid", 200, "14400"),
        ("train_paper", "valid", 300, "50000"),
    ],
)
def test_a_run_on_crops_validates_on_a_sample(tmp_path, config, part, count, length):
    (tmp_path / "utt2num_samples").write_text("".join(f"u{x} 50000\n" for x in range(300)))
    options = ["--config", f"{CONF / config}.yaml", "--part", part]
    assert main(["shapes", str(tmp_path), str(tmp_path / "shape"), *options]) == 0
    assert list(read_table(tmp_path / "shape").values()) == [length] * count

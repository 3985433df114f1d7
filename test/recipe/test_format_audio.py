import pytest
import soundfile
from signals import FS, tone

from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.recipe.__main__ import main
from slash_espnet.recipe.format_audio import are_few


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bad", "options", "status"), [(2, ["--skip-few"], 0), (3, ["--skip-few"], 1), (1, [], 1)]
)
def test_a_few_unreadable_files_are_listed_and_skipped(tmp_path, capfd, bad, options, status):
    for number in range(10):
        soundfile.write(tmp_path / f"{number}.wav", tone(200, 0.2), FS)
    for number in range(bad):
        (tmp_path / f"{number}.wav").write_bytes(b"RIFF")
    (tmp_path / "wav.scp").write_text("".join(f"u{x} {tmp_path}/{x}.wav\n" for x in range(10)))
    assert main(["format", str(tmp_path), str(tmp_path / "dump"), *options]) == status
    assert "0.wav" in capfd.readouterr().err
    assert len((tmp_path / "dump/failed.tsv").read_text().splitlines()) == bad
    assert len(read_table(tmp_path / "dump/wav.scp")) == 10 - bad


@pytest.mark.parametrize(("total", "most"), [(3, 1), (100, 5), (33000, 330)])
def test_how_many_are_few(total, most):
    assert are_few(most, total) and not are_few(most + 1, total)


def test_a_false_length_and_an_ark_entry_reach_the_trainer_whole(tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(200, 1.0), FS)
    sound = (tmp_path / "a.wav").read_bytes()
    (tmp_path / "w.ark").write_bytes(b"u2 " + sound)
    short = (
        sound[:4] + (36 + 9600).to_bytes(4, "little") + sound[8:40] + (9600).to_bytes(4, "little")
    )
    (tmp_path / "b.wav").write_bytes(short + sound[44:])
    rows = [f"u{x} {tmp_path / name}\n" for x, name in enumerate(["a.wav", "b.wav", "w.ark:3"])]
    (tmp_path / "wav.scp").write_text("".join(rows))
    assert main(["format", str(tmp_path), str(tmp_path / "dump")]) == 0
    files = list(read_table(tmp_path / "dump/wav.scp").values())
    assert [len(soundfile.read(x)[0]) for x in files] == [FS] * 3
    assert files[0] == str(tmp_path / "a.wav")

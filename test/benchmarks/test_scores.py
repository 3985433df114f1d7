import soundfile
from signals import tone

from slash_espnet.benchmarks.scores import main, read_scores


def test_it_replaces_the_rows_that_it_measures_and_keeps_the_others(tmp_path):
    (tmp_path / "set").mkdir()
    soundfile.write(tmp_path / "set/a.wav", tone(200, 0.5, 8000), 8000)
    (tmp_path / "set/a.csv").write_text("0.1,200\n0.2,200\n0.3,200\n0.4,400\n")
    file = tmp_path / "scores.tsv"
    header = "system\tset\tcondition\trpa_50\trpa_100\tlog_f0_rmse\tvuv_error\n"
    file.write_text(header + "dio\tset\tclean\t0.1\t\t\t0.2\nlive\tset\tclean\t0.1\t\t\t0.2\n")
    assert main([str(tmp_path / "set"), "-o", str(file), "--systems", "live", "large:no-gate"]) == 0
    rows = {(system, condition): x for (system, _, condition), x in read_scores(file).items()}
    assert file.read_text().startswith(header + "dio\tset\tclean\t0.1\t\t\t0.2\n")
    for condition in ("clean", "streamed", "white noise at 0 dB", "mean of the degraded"):
        assert rows["live", condition]["rpa_50"] == "0.7500"
    assert ("large:no-gate", "telephone") in rows and ("large:no-gate", "streamed") not in rows

def test_export_does_not_replace_a_recording(cli, wav):
    before = wav.read_bytes()
    status, _, (message,) = cli("export", "-o", wav)
    assert status == 2 and "not an ONNX graph" in message and wav.read_bytes() == before

"""The trainable part: from a waveform to pitch, aperiodicity and voicing."""

"""Writing notes as a table, and as MIDI."""

import io
from collections.abc import Sequence
from typing import TextIO

from slash_espnet.io.tables.spreadsheet import table_text
from slash_espnet.results import Note, Notes, midi_number, note_name

COLUMNS = ("start", "end", "f0", "midi", "note", "cents", "tuning", "label", "slur")
# At MIDI's usual tempo, a tick is a millisecond.
USUAL_TEMPO, TICKS_A_BEAT = 120, 500
# The lyric that holds the syllable before it, as singing synthesisers read it.
MIDI_SLUR = "-"
VELOCITY = 90


def write_note_table(file: TextIO, notes: Notes) -> None:
    """Write a row for each note or rest. ``cents`` is from the note, in the take's own tuning."""
    rows: list[Sequence[object]] = [COLUMNS]
    for x in notes:
        cents = round(100 * (midi_number(x.f0) - x.midi) - notes.tuning) if x.f0 else ""
        pitch = f"{x.f0:.3f}", x.midi, note_name(x.midi) if x.f0 else "rest", cents
        rows.append(
            [f"{x.start:.3f}", f"{x.end:.3f}", *pitch, round(notes.tuning), x.label, int(x.slur)]
        )
    file.write(table_text(rows, ","))


def midi_bytes(notes: Sequence[Note], program: int = 0, tempo: float = USUAL_TEMPO) -> bytes:
    """Return a file of one track, with any labels as its lyrics in UTF-8. No tempo moves a note."""
    import mido

    track, now = mido.MidiTrack([mido.Message("program_change", program=program)]), 0
    track.insert(0, mido.MetaMessage("set_tempo", tempo=(beat := mido.bpm2tempo(tempo))))
    ticks = TICKS_A_BEAT * 1e6 / beat
    for note in (x for x in notes if x.f0):
        start = max(now, round(ticks * note.start))
        end = max(start + 1, round(ticks * note.end))
        if note.label:
            lyric = MIDI_SLUR if note.slur else note.label
            track.append(mido.MetaMessage("lyrics", text=lyric, time=start - now))
            now = start
        track.append(mido.Message("note_on", note=note.midi, velocity=VELOCITY, time=start - now))
        track.append(mido.Message("note_off", note=note.midi, time=end - start))
        now = end
    midi = mido.MidiFile(type=0, ticks_per_beat=TICKS_A_BEAT, charset="utf-8", tracks=[track])
    midi.save(file=(content := io.BytesIO()))
    return content.getvalue()

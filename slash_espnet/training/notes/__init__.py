"""Teaching the note network without labels, on takes that are made from notes.

`tunes` draws the notes and how they are sung, `syllables` cuts what is sung from recordings,
`takes` joins the two or has FluidSynth play, and `learning` trains.
"""

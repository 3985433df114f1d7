"""Reading and writing audio.

From a path to its samples: `recording` says where the audio is, `encoded_bytes` gets it,
`stated_length` finds where it truly ends, `opening` chooses between `sndfile` and `coded`, and
`reader` gives checked blocks, which `mixdown` makes mono.
"""

"""Reading and writing audio.

From a path to its samples: `recording` says where the audio is, `encoded_bytes` gets it,
`stated_length` mends its header, `opening` chooses between `sndfile` and `ffmpeg`, and `reader`
gives checked mono blocks.
"""

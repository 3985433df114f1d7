"""The suffixes of files that hold audio."""

# libsndfile's format and encoding for each suffix that it writes.
SNDFILE_FORMATS = {
    **dict.fromkeys((".wav", ".wave", ".bwf"), ("WAV", "PCM_16")),
    **dict.fromkeys((".aif", ".aiff", ".aifc"), ("AIFF", "PCM_16")),
    **dict.fromkeys((".sph", ".nist"), ("NIST", "PCM_16")),
    **dict.fromkeys((".au", ".snd"), ("AU", "PCM_16")),
    **dict.fromkeys((".ogg", ".oga"), ("OGG", "VORBIS")),
    **{f".{x.lower()}": (x, "PCM_16") for x in ("FLAC", "CAF", "W64", "RF64", "VOC", "IRCAM")},
    ".opus": ("OGG", "OPUS"),
    ".mp3": ("MP3", "MPEG_LAYER_III"),
}
_OTHER_AUDIO = (
    "8svx aa aac ac3 act adts adx amr ape ast avr awb dsf dss dts eac3 ec3 g722 gsm m2a m4a m4b "
    "m4r mka mlp mmf mp1 mp2 mpa mpc mpga oma paf pvf qcp ra sds sf shn sln sox spx svx tak thd "
    "tta weba wma wv wv1 wv2 wve xwma"
)
_VIDEO = (
    "3g2 3ga 3gp 3gpp asf avi dv f4v flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf nut ogv rm rmvb "
    "ts vob webm wmv wtv"
)
AUDIO_SUFFIXES = frozenset(SNDFILE_FORMATS) | {f".{x}" for x in f"{_OTHER_AUDIO} {_VIDEO}".split()}

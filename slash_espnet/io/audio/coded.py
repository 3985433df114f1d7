"""Decoding compressed audio and video with PyAV, at the times that a player shows."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, groupby, pairwise
from typing import Any

import av
import numpy as np

from slash_espnet.io.audio.decoded import Decoded, shielded
from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.io.audio.stated_length import false_length
from slash_espnet.support.checks import require

# No protocol has this name, so a playlist can open neither another file nor an address.
OPTIONS = {"protocol_whitelist": "none"}
# Time stamps are rounded, and codecs have a delay, so smaller differences mean nothing.
SMALLEST_GAP_SECONDS, SMALLEST_LEAD_SECONDS, LENGTH_SLACK_SECONDS = 0.015, 0.03, 0.25
# After a jump beyond these, as in joined files, the clock has started again.
JUMP_SECONDS = (-0.1, 3600)
# These are bare frames, whose time stamps and length FFmpeg only reckons.
CLOCKLESS = {"mp3", "aac", "ac3", "eac3", "dts", "loas"}
TAGS = (b"ID3", b"TAG", b"APETAGEX")
# FFmpeg cannot go on into a joined file of another rate, so each is opened by itself.
JOINS = {
    b"OggS": b"OggS\0\2",
    b"fLaC": b"fLaC[\0\x80]\0\0\x22",
    b"0&\xb2u": b"0&\xb2u\x8ef\xcf\x11\xa6\xd9",  # WMA
}
OPUS_RATES = (8000, 12000, 16000, 24000, 48000)
LONGEST_OGG_PAGE = 65307
DAMAGED = "it is damaged, so some audio may be missing"

# A frame's time in seconds, if it is known, and the frame.
Timed = tuple[float | None, Any]
END: Timed = (None, None)


def open_coded(view: ByteView, track: int | None = None) -> Decoded:
    """Decode in one pass, in the rate and channels with which the audio starts.

    Args:
        track: Counted from 0; by default, the one that a player chooses.
    """
    notes: list[str] = []
    files = (shielded(_File, part, track, notes) for part in _joined_files(view))
    first = next(files)
    frames = (x for file in chain([first], files) for x in file.on_time())
    opening = shielded(next, frames, None)
    require(opening is not None, "; ".join(["it holds no samples", *notes[-1:]]))
    frame, fs, codec = opening[1], opening[1].rate, first.stream.codec_context
    if codec.name == "opus" and view.at(0, 4) == b"OggS":  # it decodes at 48 kHz whatever it is
        recorded = int.from_bytes(codec.extradata[12:16], "little")
        fs = next((x for x in OPUS_RATES if x >= recorded), fs)
    depth = "PCM_24" if frame.format.bits > 16 else "PCM_16"
    depth = "FLOAT" if frame.format.name[0] in "fd" else depth
    pieces, count = _converted(chain([opening], frames), frame.layout, fs), round(first.stated * fs)
    channels = frame.layout.nb_channels
    return Decoded(pieces, fs, channels, count, depth if codec.codec.lossless else None, notes)


class _File:
    """One audio track of one of the files that lie end to end.

    Args:
        loss_scale: On the time that lost bytes would hold at the mean bit rate so far.
    """

    def __init__(
        self, view: ByteView, track: int | None, notes: list[str], loss_scale: float = 0
    ) -> None:
        self._view, self._track, self._notes, self._loss_scale = view, track, notes, loss_scale
        self._file = _container(view)
        if self._file.format.name == "aac":  # its parser would hide where each packet lay
            self._file = _container(view, fflags="noparse")
        tracks = self._file.streams.audio
        count = f"it has {len(tracks)} audio tracks" if tracks[1:] else "it has one audio track"
        require(bool(tracks), "it has no audio")
        require((track or 0) < len(tracks), f"{count}, counted from 0, so none is {track}")
        if track is None:
            track = max(range(len(tracks)), key=lambda index: _preference(tracks[index]))
            chosen = f"{count}, counted from 0; track {track} is read, and --audio-track chooses"
            notes += [f"{chosen} another"] * (len(tracks) > 1)
        self.stream = stream = tracks[track]
        require(stream.codec_context is not None, "there is no decoder for its audio")
        self._clocked = self._file.format.name not in CLOCKLESS
        self._alone = len(self._file.streams) == 1 or not self._clocked
        # In seconds: what the header states, what has been read, and the silence put into that.
        self.stated = self._held = self._filled = 0.0
        self._ends_whole = False
        # An MP3 states its length in the same frame as its codec's delay.
        if self._alone and (self._clocked or stream.start_time):
            whole = (self._file.duration or 0) / av.time_base
            self.stated = float(stream.duration * stream.time_base) if stream.duration else whole

    def _packets(self) -> Iterator[tuple[Any, list[Any]]]:
        """Yield each packet that can be decoded, and its frames."""
        try:
            for packet in self._file.demux(self.stream):
                try:
                    yield packet, packet.decode()
                except av.FFmpegError:
                    # Between bare frames it may be a tag. A real loss shows there as a gap.
                    self._notes += [DAMAGED] * self._clocked
                    if self._file.format.name == "flac":
                        yield packet, [*self._sound_frames(bytes(packet))]
        except av.FFmpegError as error:
            self._notes.append(f"it cannot be read to its end ({error.strerror})")

    def _sound_frames(self, lump: bytes) -> Iterator[Any]:
        """PyAV 17 drops a whole lump of FLAC for its last frame. They all start alike."""
        for rest in lump.split(lump[:3])[1:]:
            with suppress(av.FFmpegError):
                yield from self.stream.decode(av.Packet(lump[:3] + rest))

    def _by_clock(self) -> Iterator[Timed]:
        for index, (_, frames) in enumerate(self._packets()):
            # Before a damaged stretch, a FLAC's frames come in one lump, at a guessed time.
            opening_lump = not index and len(frames) > 1 and self._file.format.name == "flac"
            yield from ((0 if opening_lump and x is frames[0] else x.time, x) for x in frames)

    def _by_bytes(self) -> Iterator[Timed]:
        """Skipped bytes stand for as many frames as they would hold at the mean bit rate so far."""
        seconds, lost, size, end, sizes = 0.0, 0.0, 0, 0, set()
        for packet, frames in self._packets():
            skipped = packet.pos - end if end and packet.pos else 0
            if skipped > 0 and self._view.at(end, 8).startswith(TAGS):  # another file begins
                skipped = self.stated = 0
            if packet.pos is not None:
                size, end = size + packet.size, packet.pos + packet.size
                self._ends_whole = packet.size in sizes
                sizes.add(packet.size)
            for frame in frames:
                step = frame.samples / frame.rate
                if skipped > 0:
                    self._loss_scale = self._loss_scale or self._scale_by_stated_length()
                    count = round(skipped * (seconds + step) / size / step)
                    lost += step * round(count * self._loss_scale)
                short = seconds + lost + LENGTH_SLACK_SECONDS < self.stated
                if end == self._view.size and short and not self._ends_whole:  # a part of a frame
                    return
                yield seconds + lost, frame
                seconds, skipped = seconds + step, 0

    def _scale_by_stated_length(self) -> float:
        """Unless an MP3 is also cut off, its length tells how much is lost, at any bit rate."""
        trial = _File(self._view, self._track, [], 1)
        deque(trial.on_time() if self.stated else (), 0)
        if not (trial.stated and trial._filled and trial._ends_whole):
            return 1
        return max(0.1, 1 + (trial.stated - trial._held) / trial._filled)

    def on_time(self) -> Iterator[tuple[float, Any]]:
        """Yield each frame after the seconds of silence before it; negative if it is early."""
        origin, held = None if self._alone else (self._file.start_time or 0) / av.time_base, 0.0
        frames = self._by_clock() if self._clocked else self._by_bytes()
        for (time, frame), (following, _) in pairwise(chain(frames, [END])):
            step, gap = frame.samples / frame.rate, 0.0
            if time is not None:
                origin = time - held if origin is None else origin
                gap = time - origin - held
                least = SMALLEST_GAP_SECONDS if held else SMALLEST_LEAD_SECONDS
                if not JUMP_SECONDS[0] < gap < JUMP_SECONDS[1] or (not held and gap < least):
                    origin, gap = time - held, 0.0
                # One stray time stamp, as Vorbis has where its blocks change, is no gap.
                lasting = gap if following is None else following - origin - held - step
                gap = max(-step, min(gap, lasting, key=abs))
                gap *= abs(gap) > least
            self._filled += max(0, gap) * (held > 0)
            self._held = held = held + gap + step
            yield gap, frame
        if (exact := self._file.format.name == "flac") or held < self.stated:
            slack = 1e-4 if exact else LENGTH_SLACK_SECONDS
            self._notes += false_length(round(self.stated, 4), round(held, 4), "s", slack)
        if self._filled:
            self._notes.append(f"{self._filled:.3g} s are missing within it, and are left silent")
        if self._view.at(0, 4) == b"OggS" and _lacks_its_end_mark(self._view):
            self._notes.append(f"it lacks its end mark, so it may be cut off at {held:g} s")


def _container(view: ByteView, **options: str) -> Any:
    named: Any = replace(view, name=f"audio{view.suffix}", position=0)
    try:
        return av.open(named, "r", container_options=OPTIONS | options, metadata_errors="ignore")
    except av.FFmpegError as error:
        raise ValueError(f"not readable as audio: {error.strerror}") from None


def _converted(frames: Iterator[tuple[float, Any]], layout: Any, fs: int) -> Iterator[np.ndarray]:
    for _, run in groupby(frames, lambda x: (x[1].rate, x[1].layout.name, x[1].format.name)):
        resampler = av.AudioResampler("flt", layout, fs)
        for seconds, frame in chain(run, [(0.0, None)]):
            if (gap := round(seconds * fs)) > 0:
                yield np.broadcast_to(np.float32(0), (gap, layout.nb_channels))
            if frame is not None:
                frame.pts = None
            for converted in resampler.resample(frame):
                yield converted.to_ndarray().reshape(-1, layout.nb_channels)[max(0, -gap) :]


def _joined_files(view: ByteView) -> Iterator[ByteView]:
    start = mark = 0
    # An MP4 is a run of boxes, each with its size first.
    while view.at(4, 4) == b"ftyp" and (size := int.from_bytes(view.at(mark, 4), "big")) >= 8:
        if view.at((mark := mark + size) + 4, 4) == b"ftyp":
            yield view.part(start, mark)
            start = mark
    while (pattern := JOINS.get(view.at(0, 4))) and mark < view.size:
        last, mark = mark, view.find(pattern, mark + 1)
        # The tracks of one Ogg all open on its first pages.
        if view.at(0, 4) != b"OggS" or view.find(b"OggS", last + 1) < mark < view.size:
            yield view.part(start, mark)
            start = mark
    if start < view.size:
        yield view.part(start, view.size, b"" if start else view.head)


def _lacks_its_end_mark(ogg: ByteView) -> bool:
    tail = ogg.at(max(0, ogg.size - LONGEST_OGG_PAGE), LONGEST_OGG_PAGE)
    page = tail[max(0, tail.rfind(b"OggS\0")) :].ljust(27, b"\0")
    return not page[5] & 4 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _preference(track: Any) -> tuple[bool, int]:
    is_default = bool(track.disposition & av.stream.Disposition.default)
    return is_default, track.codec_context.layout.nb_channels if track.codec_context else -1

"""Decoding compressed audio and video with PyAV, at the times that a player shows."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, groupby, pairwise
from typing import Any

import av
import numpy as np

from slash_espnet.io.audio.audio_decoder import MOST_VALUES_A_READ, Decoder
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


class CodedDecoder(Decoder):
    """One sequential decode, in the rate and channels with which the audio starts.

    Args:
        track: Counted from 0; by default, the one that a player chooses.
        loss_scale: On the time that lost bytes would hold at the mean bit rate so far.
    """

    def __init__(
        self, view: ByteView, stack: ExitStack, track: int | None = None, loss_scale: float = 0
    ) -> None:
        self._view, self._track, self._loss_scale, self.notes = view, track, loss_scale, []
        frames = (x for part in _joined_files(view) for x in self._on_time(part, stack))
        first = view.guarded(next, frames, None)
        require(first is not None, "; ".join(["it holds no samples", *self.notes[-1:]]))
        frame, codec = first[1], self._stream.codec_context
        self._layout, fs = frame.layout, frame.rate
        if codec.name == "opus" and view.at(0, 4) == b"OggS":  # it decodes at 48 kHz whatever it is
            recorded = int.from_bytes(codec.extradata[12:16], "little")
            fs = next((x for x in OPUS_RATES if x >= recorded), fs)
        stated = self._stated_seconds()
        super().__init__(
            self._converted(chain([first], frames)),
            fs,
            frame.layout.nb_channels,
            round(stated * fs) if stated else None,
            _depth(codec.codec, frame.format),
            self.notes,
        )

    def read(self, count: int) -> np.ndarray:
        return self._view.guarded(super().read, count)

    def _open(self, view: ByteView, stack: ExitStack) -> None:
        def opened(**options: str) -> Any:
            view.seek(0)
            return stack.enter_context(
                av.open(view, "r", container_options=OPTIONS | options, metadata_errors="ignore")
            )

        view.name, self._tagged, self._ends_whole = f"audio{view.suffix}", False, False
        try:
            self._file = opened()
            if self._file.format.name == "aac":  # its parser would hide where each packet lay
                self._file = opened(fflags="noparse")
        except av.FFmpegError as error:
            raise ValueError(f"not readable as audio: {error.strerror}") from None
        tracks, track = self._file.streams.audio, self._track
        count = f"it has {len(tracks)} audio tracks" if tracks[1:] else "it has one audio track"
        require(bool(tracks), "it has no audio")
        require((track or 0) < len(tracks), f"{count}, counted from 0, so none is {track}")
        if track is None:
            track = max(range(len(tracks)), key=lambda index: _preference(tracks[index]))
            chosen = f"{count}, counted from 0; track {track} is read, and --audio-track chooses"
            self.notes += [f"{chosen} another"] * (len(tracks) > 1)
        self._stream = tracks[track]
        require(self._stream.codec_context is not None, "there is no decoder for its audio")
        self._clocked = self._file.format.name not in CLOCKLESS
        self._alone = len(self._file.streams) == 1 or not self._clocked

    def _stated_seconds(self) -> float | None:
        """An MP3 states its length in the same frame as its codec's delay."""
        stream = self._stream
        if self._tagged or not (self._alone and (self._clocked or stream.start_time)):
            return None
        whole = (self._file.duration or 0) / av.time_base
        return float(stream.duration * stream.time_base) if stream.duration else whole

    def _packets(self) -> Iterator[tuple[Any, list[Any]]]:
        """Yield each packet that can be decoded, and its frames."""
        try:
            for packet in self._file.demux(self._stream):
                try:
                    yield packet, packet.decode()
                except av.FFmpegError:
                    # Between bare frames it may be a tag. A real loss shows there as a gap.
                    self.notes += [DAMAGED] * (self._clocked and DAMAGED not in self.notes)
        except av.FFmpegError as error:
            self.notes.append(f"it cannot be read to its end ({error.strerror})")

    def _by_clock(self) -> Iterator[Timed]:
        for index, (_, frames) in enumerate(self._packets()):
            # Before a damaged stretch, a FLAC's frames come in one lump, at a guessed time.
            opening_lump = not index and len(frames) > 1 and self._file.format.name == "flac"
            yield from ((0 if opening_lump and x.time else x.time, x) for x in frames)

    def _by_bytes(self, view: ByteView) -> Iterator[Timed]:
        """Skipped bytes stand for as many frames as they would hold at the mean bit rate so far."""
        seconds, lost, size, end, sizes = 0.0, 0.0, 0, 0, set()
        for packet, frames in self._packets():
            skipped = packet.pos - end if end and packet.pos else 0
            if skipped > 0 and view.at(end, 8).startswith(TAGS):
                skipped, self._tagged = 0, True
            if packet.pos is not None:
                size, end = size + packet.size, packet.pos + packet.size
                self._ends_whole = packet.size in sizes
                sizes.add(packet.size)
            for frame in frames:
                step = frame.samples / frame.rate
                if skipped > 0:
                    self._loss_scale = self._loss_scale or self._scale_by_stated_length(view)
                    count = round(skipped * (seconds + step) / size / step)
                    lost += step * round(count * self._loss_scale)
                short = seconds + lost + LENGTH_SLACK_SECONDS < (self._stated_seconds() or 0)
                if end == view.size and short and not self._ends_whole:  # a part of a frame
                    return
                yield seconds + lost, frame
                seconds, skipped = seconds + step, 0

    def _scale_by_stated_length(self, view: ByteView) -> float:
        """Unless an MP3 is also cut off, its length tells how much is lost, at any bit rate."""
        if not self._stated_seconds():
            return 1
        with ExitStack() as stack:
            trial = CodedDecoder(view.part(0, view.size), stack, self._track, 1)
            held = sum(map(len, trial.blocks())) / trial.fs
        if not (trial._stated and trial._filled and trial._ends_whole):
            return 1
        return max(0.1, 1 + (trial._stated - held) / trial._filled)

    def _on_time(self, view: ByteView, stack: ExitStack) -> Iterator[tuple[float, Any]]:
        """Yield each frame after the seconds of silence before it; negative if it is early."""
        with stack.enter_context(ExitStack()) as own:
            self._open(view, own)
            origin = None if self._alone else (self._file.start_time or 0) / av.time_base
            held = self._filled = 0.0
            frames = self._by_clock() if self._clocked else self._by_bytes(view)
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
                held += gap + step
                yield gap, frame
            self._stated, exact = self._stated_seconds(), self._file.format.name == "flac"
        if exact or held < (self._stated or 0):
            self.notes += false_length(self._stated, held, 1e-4 if exact else LENGTH_SLACK_SECONDS)
        if self._filled:
            self.notes.append(f"{self._filled:.3g} s are missing within it, and are left silent")
        if view.at(0, 4) == b"OggS" and _lacks_its_end_mark(view):
            self.notes.append(f"it lacks its end mark, so it may be cut off at {held:g} s")

    def _converted(self, frames: Iterator[tuple[float, Any]]) -> Iterator[np.ndarray]:
        most = MOST_VALUES_A_READ // self.channels
        for _, run in groupby(frames, lambda x: (x[1].rate, x[1].layout.name, x[1].format.name)):
            resampler = av.AudioResampler("flt", self._layout, self.fs)
            for seconds, frame in chain(run, [(0.0, None)]):
                gap = round(seconds * self.fs)
                for done in range(0, gap, most):
                    yield np.zeros((min(most, gap - done), self.channels), np.float32)
                if frame is not None:
                    frame.pts = None
                for converted in resampler.resample(frame):
                    yield converted.to_ndarray().reshape(-1, self.channels)[max(0, -gap) :]


def _joined_files(view: ByteView) -> Iterator[ByteView]:
    start = mark = 0
    # An MP4 is a run of boxes, each with its size first.
    while view.at(4, 4) == b"ftyp" and (size := int.from_bytes(view.at(mark, 4))) >= 8:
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
        yield view.part(start, view.size)


def _lacks_its_end_mark(ogg: ByteView) -> bool:
    tail = ogg.at(max(0, ogg.size - LONGEST_OGG_PAGE), LONGEST_OGG_PAGE)
    page = tail[max(0, tail.rfind(b"OggS\0")) :].ljust(27, b"\0")
    return not page[5] & 4 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _preference(track: Any) -> tuple[bool, int]:
    is_default = bool(track.disposition & av.stream.Disposition.default)
    return is_default, track.codec_context.layout.nb_channels if track.codec_context else -1


def _depth(codec: Any, samples: Any) -> str | None:
    if not codec.lossless:
        return None
    return "FLOAT" if samples.name[0] in "fd" else "PCM_24" if samples.bits > 16 else "PCM_16"

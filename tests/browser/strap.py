"""A simulated strap on a heart whose beats are known, sending packets in the real formats."""

import struct
from datetime import timedelta
from pathlib import Path

import numpy as np
from django.utils import timezone

from tests.physio.synthetic import acceleration, beat_times, waveform

SCRIPT = Path(__file__).with_suffix(".js")
LENGTH_S = 200
H10_EPOCH_NS = 599_616_000_000_000_000  # where its clock starts after a power-down
ECG_HZ, ACC_HZ = 130.17, 25.3  # true rates, which are not the nominal ones


class Strap:
    """Its time 0 is 10 s before ``first_minute``, which is just ahead so that the page's clock never runs back."""

    def __init__(self, *, is_h10=False, sends_rr=True, bpm=74.2):
        self.is_h10, self.beats_s = is_h10, beat_times(LENGTH_S, bpm)
        self.first_minute = timezone.now().replace(second=0, microsecond=0) + timedelta(minutes=2)
        sent = [*self._heart_rate(sends_rr, bpm), *(self._polar() if is_h10 else ())]
        delays_s = np.random.default_rng(0).uniform(0.02, 0.2, len(sent))
        self.packets = sorted((at_s + delay_s, *rest) for (at_s, *rest), delay_s in zip(sent, delays_s, strict=True))

    def _heart_rate(self, sends_rr, bpm):
        units = np.diff(np.round(self.beats_s * 1024)).astype(int)
        for second in range(1, LENGTH_S):
            rr = units[(self.beats_s[1:] > second - 1) & (self.beats_s[1:] <= second) & sends_rr]
            yield second, False, struct.pack(f"<BB{len(rr)}H", 0x10 if len(rr) else 0, round(bpm), *rr)

    def _polar(self):
        ecg_uv = np.round(1000 * waveform(self.beats_s, LENGTH_S, ECG_HZ)).astype("<i4")
        ecg = ecg_uv.view(np.uint8).reshape(-1, 4)[:, :3]
        acc = np.round(acceleration(LENGTH_S, ACC_HZ, sway_mg=100).samples).astype("<i2")
        for kind, frame_type, samples, rate_hz, count in ((0, 0, ecg, ECG_HZ, 73), (2, 1, acc, ACC_HZ, 36)):
            for end in range(count, len(samples), count):
                last_s = (end - 1) / rate_hz
                head = struct.pack("<BQB", kind, H10_EPOCH_NS + round(last_s * 1e9), frame_type)
                yield last_s, True, head + samples[end - count : end].tobytes()

    def connect(self, page):
        page.evaluate("(isH10) => (strap.isH10 = isH10)", self.is_h10)
        page.get_by_role("button", name="Choose a strap").click()
        wait_until(page, lambda: page.evaluate("strap.isReady()"))

    def play(self, page, first_s, last_s, clock_error_s=0):
        origin_s = self.first_minute.timestamp() - 10 + clock_error_s
        packets = [
            (round(1000 * (origin_s + at_s)), is_polar, packet.hex())
            for at_s, is_polar, packet in self.packets
            if first_s <= at_s < last_s
        ]
        page.evaluate("(packets) => strap.play(packets)", packets)


def wait_until(page, is_so):
    for _ in range(200):
        if is_so():
            return
        page.wait_for_timeout(100)
    raise AssertionError(f"Still not so. The page says: {page.inner_text('main')}")

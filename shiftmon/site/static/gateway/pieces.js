// Places a strap's samples in time, as pieces that can be stored and later joined into an upload's streams.
// A piece is { kind, samples, timesMs } for beats, or { kind, samples, startMs, rateHz } for a waveform.
const UNITS = { rr: "ms", hr: "bpm", ecg: "uV", acc: "mg" };
const MOST_RATE_ERROR = 0.1;
const MOST_CLOCK_DRIFT = 0.0002;
// The server measures no interval across a break in a waveform's timing, so the timing is corrected seldom.
const MOST_TIMING_ERROR_MS = 250;
const SAME_INSTANT_MS = 0.01;

// Follows one waveform through one connection. The strap's clock is steady but unset, and arrivals are late.
export class Waveform {
  #nominalHz;
  #lastMs = null; // the last frame's stamp
  #offsetMs = Infinity; // from the strap's clock to ours
  #unbroken = { count: 0, ms: 0 }; // all the frames that followed another, which give the true rate
  #run = null; // samples on one even grid

  constructor(nominalHz) {
    this.#nominalHz = nominalHz;
  }

  // Returns the frame as a piece, or null for one that serves only to time the next.
  place({ kind, lastMs, samples }, arrivedMs) {
    const stepMs = lastMs - (this.#lastMs ?? Infinity);
    this.#lastMs = lastMs;
    // The promptest arrival is nearest the truth. A clock that has run backward was set, and starts afresh.
    this.#offsetMs = Math.min(stepMs >= 0 ? this.#offsetMs + MOST_CLOCK_DRIFT * stepMs : Infinity, arrivedMs - lastMs);
    const follows = Math.abs((1000 * samples.length) / stepMs / this.#nominalHz - 1) < MOST_RATE_ERROR;
    if (follows) this.#unbroken = { count: this.#unbroken.count + samples.length, ms: this.#unbroken.ms + stepMs };
    if (!this.#unbroken.count || !samples.length) return null;

    const rateHz = (1000 * this.#unbroken.count) / this.#unbroken.ms;
    const firstMs = lastMs + this.#offsetMs - (1000 * (samples.length - 1)) / rateHz;
    if (!follows || !this.#run || Math.abs(this.#nextMs() - firstMs) > MOST_TIMING_ERROR_MS) {
      this.#run = { startMs: firstMs, rateHz, count: 0 };
    }
    const piece = { kind, samples, startMs: this.#nextMs(), rateHz: this.#run.rateHz };
    this.#run.count += samples.length;
    return piece;
  }

  #nextMs() {
    return this.#run.startMs + (1000 * this.#run.count) / this.#run.rateHz;
  }
}

// These packets have no clock. The server finds the beats' times, and any lost packet, from when each arrived.
export function beatPiece(kind, samples, arrivedMs) {
  return { kind, samples, timesMs: samples.map(() => arrivedMs) };
}

function continues(earlier, piece) {
  if (piece.timesMs) return piece.timesMs[0] >= earlier.timesMs.at(-1);
  const endMs = earlier.startMs + (1000 * earlier.samples.length) / earlier.rateHz;
  return piece.rateHz === earlier.rateHz && Math.abs(piece.startMs - endMs) < SAME_INSTANT_MS;
}

export function joined(pieces) {
  const whole = [];
  for (const piece of pieces) {
    const earlier = whole.findLast(({ kind }) => kind === piece.kind);
    if (earlier && continues(earlier, piece)) {
      earlier.samples.push(...piece.samples);
      earlier.timesMs?.push(...piece.timesMs);
    } else whole.push(structuredClone(piece));
  }
  return whole;
}

export function asStream({ kind, samples, timesMs, startMs = timesMs[0], rateHz }) {
  const timing = timesMs ? { times_s: timesMs.map((ms) => (ms - startMs) / 1000) } : { rate_hz: rateHz };
  return { kind, unit: UNITS[kind], start: new Date(Math.round(startMs)).toISOString(), ...timing, samples };
}

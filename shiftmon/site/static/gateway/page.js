// The strap page: packets become pieces, pieces are queued every few seconds, and the queue is sent.
import { heartRate, polarFrame } from "./packets.js";
import { beatPiece, Waveform } from "./pieces.js";
import * as queue from "./queue.js";
import { chooseStrap, RATES_HZ, stayConnected } from "./strap.js";

const SAVE_EVERY_MS = 5000;
const SEND_EVERY_MS = 30000;
// Less than this may be only the time that the page took to arrive.
const WRONG_CLOCK_MS = 5000;
const SIGNAL_NAMES = { hr: "heart rate", rr: "beat intervals", ecg: "ECG", acc: "movement" };
// After any of these the strap may be on someone else, or on someone who wants nothing collected.
const ENDINGS = {
  signed_out: "You have been signed out, so recording has stopped. What is waiting is sent when you sign in here again.",
  other_wearer: "Someone else has signed in on this phone, so recording has stopped. What is waiting is sent when you sign in here again.",
  not_collecting: "You are not taking part just now, so recording has stopped and what was waiting has been deleted.",
};
const NO_STORAGE = "This phone has no room for the data, or allows no storage. Free some space, and keep this page open.";

const part = (id) => document.getElementById(id);
const otherTabs = new BroadcastChannel("shiftmon-gateway");
const now = serverClock();
let recording = null; // an AbortController
let connection; // what has been learned since the strap last connected
let unsaved = [];
let [savedAt, sentAt, isSending, wakeLock] = [0, 0, false, null];

// A phone whose clock is wrong would otherwise put the data in the wrong minutes.
function serverClock() {
  const sinceReplyMs = performance.now() - performance.getEntriesByType("navigation")[0].responseStart;
  const errorMs = Math.round(Date.now() - sinceReplyMs - document.querySelector("[data-now-ms]").dataset.nowMs);
  return () => Date.now() - (Math.abs(errorMs) > WRONG_CLOCK_MS ? errorMs : 0);
}

function showProblem(text) {
  [part("problem").textContent, part("problem").hidden] = [text, !text];
}

function showState(text, tone = "", bpm = null) {
  // Written only when it changes, since a screen reader says it each time.
  if (part("state").textContent !== text) part("state").textContent = text;
  part("state").className = `status ${tone}`;
  [part("bpm").textContent, part("pulse").hidden] = [bpm, !bpm];
}

function keep(piece) {
  if (!piece?.samples.length) return;
  unsaved.push(piece);
  const names = Object.keys(SIGNAL_NAMES).filter((kind) => connection.kinds.add(piece.kind).has(kind));
  part("signals").textContent = names.map((kind) => SIGNAL_NAMES[kind]).join(", ").replace(/./, (first) => first.toUpperCase());
  // Timers are slowed in a hidden tab, so packets move things on as well.
  tick();
}

// A packet that is cut short is a lost packet, and shows as a gap.
const whole = (handle) => (view) => {
  try {
    handle(view);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
};

const strapEvents = {
  connecting() {
    showState(connection ? "Strap lost. Reconnecting" : "Connecting", "soon");
    connection = { kinds: new Set(), ecg: new Waveform(RATES_HZ.ecg), acc: new Waveform(RATES_HZ.acc) };
  },
  heartRate: whole((view) => {
    const { bpm, rrMs, hasContact } = heartRate(view);
    if (!hasContact || !bpm) return showState("No skin contact. Wet the pads", "soon");
    showState("Recording", "fine", bpm);
    keep(beatPiece("rr", rrMs, now()));
    if (!connection.kinds.has("rr")) keep(beatPiece("hr", [bpm], now()));
    else connection.kinds.delete("hr");
  }),
  polarFrame: whole((view) => {
    const frame = polarFrame(view);
    if (frame) keep(connection[frame.kind].place(frame, now()));
  }),
};

async function save() {
  const pieces = unsaved;
  [unsaved, savedAt] = [[], Date.now()];
  if (!pieces.length) return;
  try {
    await queue.save(pieces);
    if (part("problem").textContent === NO_STORAGE) showProblem("");
  } catch {
    unsaved = pieces.concat(unsaved);
    showProblem(NO_STORAGE);
  }
}

async function send() {
  if (isSending) return;
  [isSending, sentAt] = [true, Date.now()];
  try {
    await save();
    const hadData = await queue.waiting();
    const failure = await queue.send();
    if (failure?.code in ENDINGS) {
      await stop(ENDINGS[failure.code]);
      if (failure.code === "not_collecting") await queue.discard();
    } else if (failure?.message) showProblem(`Some data was refused, and is kept on this phone. ${failure.message}`);
    const time = new Date().toLocaleTimeString("en-GB", { timeStyle: "short" });
    if (failure) part("sending").textContent = (await queue.waiting()) ? "Waiting on this phone" : "Nothing is waiting";
    else if (hadData) part("sending").textContent = `Last sent at ${time}`;
  } catch {
    showProblem(NO_STORAGE);
  } finally {
    isSending = false;
  }
}

function tick() {
  if (Math.abs(Date.now() - savedAt) >= SAVE_EVERY_MS) save();
  if (Math.abs(Date.now() - sentAt) >= SEND_EVERY_MS) send();
}

// The browser takes the lock back whenever the page is hidden.
async function keepAwake() {
  if (!recording || document.hidden || wakeLock?.released === false) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
  if (!recording) wakeLock?.release();
  part("awake").hidden = Boolean(wakeLock) || !recording;
}

function showRecording(isRecording) {
  const [shown, hidden] = (isRecording ? ["stop", "connect"] : ["connect", "stop"]).map(part);
  [shown.hidden, hidden.hidden] = [false, true];
  shown.focus();
}

async function start() {
  showProblem("");
  let device;
  try {
    device = await chooseStrap();
  } catch (error) {
    const advice = "Check that Bluetooth is on, that the strap is worn, and that no other app is using it.";
    return showProblem(error.name === "NotFoundError" ? `No strap was chosen. ${advice}` : `Bluetooth cannot be used: ${error.message}`);
  }
  otherTabs.postMessage("recording");
  recording?.abort();
  [recording, connection] = [new AbortController(), null];
  showRecording(true);
  keepAwake();
  navigator.storage?.persist?.();
  stayConnected(device, strapEvents, recording.signal);
}

function stop(why = "") {
  if (recording) showRecording(false);
  recording?.abort();
  recording = null;
  wakeLock?.release();
  [part("awake").hidden, part("signals").textContent] = [true, "None"];
  showState("Not connected");
  showProblem(why);
  return save();
}

part("connect").addEventListener("click", start);
part("stop").addEventListener("click", () => stop().then(send));
otherTabs.addEventListener("message", () => recording && stop("Recording has moved to another tab."));
queue.onOtherWearer(() => stop(ENDINGS.other_wearer));
document.addEventListener("visibilitychange", () => (document.hidden ? save() : keepAwake()));
addEventListener("online", send);
addEventListener("beforeunload", (event) => {
  save();
  if (recording) event.preventDefault();
});
part(navigator.bluetooth ? "strap" : isSecureContext ? "unsupported" : "insecure").hidden = false;
setInterval(tick, SAVE_EVERY_MS);
send();

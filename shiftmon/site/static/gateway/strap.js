// Keeps one Bluetooth strap connected, and passes on its packets.
import { ACC, ECG } from "./packets.js";

const polarId = (digit) => `fb005c8${digit}-02e7-f387-1cad-8acd2d8df0c8`;
const [POLAR_SERVICE, POLAR_CONTROL, POLAR_DATA] = [0, 1, 2].map(polarId);
export const RATES_HZ = { ecg: 130, acc: 25 };
// Start, the kind, then each setting as its id, a count and a 16-bit value: the rate, the bits and the range in g.
const START_ECG = [2, ECG, 0, 1, RATES_HZ.ecg, 0, 1, 1, 14, 0];
const START_ACC = [2, ACC, 0, 1, RATES_HZ.acc, 0, 1, 1, 16, 0, 2, 1, 8, 0];
const [REPLY, STARTED, ALREADY_STARTED] = [0xf0, 0, 6];
const REPLY_WITHIN_MS = 5000;
const SILENT_FOR_MS = 30000;
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [1000, 15000];
const CHANGED = "characteristicvaluechanged";

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function chooseStrap() {
  return navigator.bluetooth.requestDevice({ filters: [{ services: ["heart_rate"] }], optionalServices: [POLAR_SERVICE] });
}

// Runs until `signal` aborts. `on` has connecting(), heartRate(view) and polarFrame(view).
export async function stayConnected(device, on, signal) {
  let waitMs = FIRST_RETRY_MS;
  while (!signal.aborted) {
    on.connecting();
    const wasHeard = await oneConnection(device, on, signal);
    waitMs = wasHeard ? FIRST_RETRY_MS : Math.min(2 * waitMs, LONGEST_RETRY_MS);
    await pause(waitMs);
  }
}

// Resolves when the connection is over, with whether the strap sent anything.
function oneConnection(device, on, stopped) {
  const over = new AbortController();
  const { signal } = over;
  const end = () => over.abort();
  // A link can stay up and carry nothing, and an attempt to connect can hang.
  let watchdog = setTimeout(end, SILENT_FOR_MS);
  let wasHeard = false;

  function heard(view) {
    clearTimeout(watchdog);
    [watchdog, wasHeard] = [setTimeout(end, SILENT_FOR_MS), true];
    on.heartRate(view);
  }

  async function connect() {
    const server = await device.gatt.connect();
    signal.throwIfAborted();
    await listen(await server.getPrimaryService("heart_rate"), "heart_rate_measurement", heard, signal);
    // Most straps have no such service, and beats alone are worth having from one that refuses.
    await startPolar(server, on.polarFrame, signal).catch(() => {});
  }

  return new Promise((resolve) => {
    signal.addEventListener("abort", () => {
      clearTimeout(watchdog);
      device.gatt.disconnect();
      resolve(wasHeard);
    });
    stopped.addEventListener("abort", end, { signal });
    device.addEventListener("gattserverdisconnected", end, { signal });
    connect().catch(end);
  });
}

async function listen(service, id, onValue, signal) {
  const characteristic = await service.getCharacteristic(id);
  characteristic.addEventListener(CHANGED, () => onValue(characteristic.value), { signal });
  await characteristic.startNotifications();
  return characteristic;
}

async function startPolar(server, onFrame, signal) {
  const service = await server.getPrimaryService(POLAR_SERVICE);
  let onReply = () => {};
  const control = await listen(service, POLAR_CONTROL, (view) => onReply(new Uint8Array(view.buffer)), signal);
  await listen(service, POLAR_DATA, onFrame, signal);
  // The strap takes one command at a time. A Polar without ECG is not an H10, and has other settings.
  for (const command of [START_ECG, START_ACC]) {
    const replied = new Promise((resolve) => {
      onReply = ([mark, , kind, status]) => mark === REPLY && kind === command[1] && resolve(status);
    });
    await control.writeValueWithResponse(Uint8Array.from(command));
    if (![STARTED, ALREADY_STARTED].includes(await Promise.race([replied, pause(REPLY_WITHIN_MS)]))) return;
  }
}

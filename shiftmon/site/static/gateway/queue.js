// Keeps strap data in IndexedDB until the server has it. Each record is filed under its wearer's own upload address
// and goes to no other, and the server takes it only while that wearer is signed in.
import { asStream, joined } from "./pieces.js";

const STORE = "records";
const KEPT_FOR_MS = 7 * 24 * 3600 * 1000;
const RECORDS_PER_UPLOAD = 120;
const TIMEOUT_MS = 60000;
// What the server will never take from this page, as against what may go better next time.
const MALFORMED = [400, 413];

const { queue: address, csrf } = document.querySelector("[data-queue]").dataset;
const own = (afterKey) => IDBKeyRange.bound(afterKey ?? [address], [address, Infinity], true);
const refused = new Set(); // kept, and tried again only when the page is next opened
let database;

// A tab that is still recording for the last wearer must stop at once: the strap may be changing hands as well.
const wearers = new BroadcastChannel("shiftmon-wearer");
wearers.postMessage(address);
export const onOtherWearer = (handle) => wearers.addEventListener("message", ({ data }) => data !== address && handle());

function open() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open("shiftmon-gateway", 1);
    request.onupgradeneeded = () => {
      request.result.createObjectStore(STORE, { keyPath: ["address", "savedAt", "id"] }).createIndex("age", "savedAt");
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

// Resolves, with the result of the request that `work` returns, once the transaction is complete.
async function transact(work) {
  try {
    database ??= await open();
    const transaction = database.transaction(STORE, "readwrite");
    const request = work(transaction.objectStore(STORE));
    return await new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(request?.result);
      transaction.onabort = () => reject(transaction.error);
    });
  } catch (error) {
    database = null; // the browser may have closed it
    throw error;
  }
}

const keyOf = (record) => [record.address, record.savedAt, record.id];

export const save = (pieces) => transact((store) => store.add({ address, savedAt: Date.now(), id: Math.random(), pieces: joined(pieces) }));
export const waiting = () => transact((store) => store.count(own()));
export const discard = () => transact((store) => store.delete(own()));

// Anyone's: a shared phone must not keep for ever the data of someone who never comes back.
async function dropExpired() {
  const keys = await transact((store) => store.index("age").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEPT_FOR_MS)));
  await transact((store) => keys.forEach((key) => store.delete(key)));
}

// Returns null once the server has the records, or else { code, message }.
async function post(records) {
  const streams = joined(records.flatMap((record) => record.pieces)).map(asStream);
  const json = new Blob([JSON.stringify({ streams })]);
  const body = await new Response(json.stream().pipeThrough(new CompressionStream("gzip"))).blob();
  // Signing in again, in another tab, changes the token.
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? csrf;
  const headers = { "Content-Type": "application/json", "X-CSRFToken": token };
  try {
    const reply = await fetch(address, { method: "POST", headers, body, signal: AbortSignal.timeout(TIMEOUT_MS) });
    // A Wi-Fi sign-in page can answer 200 as well, but not with an upload's id.
    const { id, error } = await reply.json();
    if (reply.ok && id) return null;
    if (reply.status === 401) return { code: "signed_out" };
    return MALFORMED.includes(reply.status) ? { code: "malformed", message: error.message } : { code: error.code };
  } catch {
    return { code: "unreachable" };
  }
}

// Returns null, or why some of the records are left.
async function deliver(records) {
  const failure = await post(records);
  if (!failure) await transact((store) => records.forEach((record) => store.delete(keyOf(record))));
  if (failure?.code !== "malformed") return failure;
  if (records.length === 1) {
    refused.add(records[0].id);
    return failure;
  }
  // By halves, so that one bad record does not hold back the good ones beside it.
  const half = records.length >> 1;
  const [first, second] = [await deliver(records.slice(0, half)), await deliver(records.slice(half))];
  return second ?? first;
}

// Sends all of this wearer's records, oldest first. Returns null, or why some are left.
export async function send() {
  await dropExpired();
  let [afterKey, refusal] = [null, null];
  while (true) {
    const records = await transact((store) => store.getAll(own(afterKey), RECORDS_PER_UPLOAD));
    if (!records.length) return refusal;
    const untried = records.filter(({ id }) => !refused.has(id));
    const failure = untried.length ? await deliver(untried) : null;
    if (failure && failure.code !== "malformed") return failure;
    [afterKey, refusal] = [keyOf(records.at(-1)), failure ?? refusal];
  }
}

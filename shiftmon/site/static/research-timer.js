// Counts down the rest and then the seated recording. The server gives a wait, not a time, as a phone's clock may be wrong.
const timer = document.getElementById("timer");
const startMs = Date.now() + 1000 * Number(timer.dataset.startsInS);
const endMs = startMs + 1000 * Number(timer.dataset.lengthS);

function show() {
  const nowMs = Date.now();
  const phase = nowMs < startMs ? "rest" : nowMs < endMs ? "record" : "done";
  for (const words of timer.querySelectorAll("[data-phase]")) {
    const isNow = words.dataset.phase === phase;
    // Someone with their eyes shut still learns of the change.
    if (isNow && words.hidden && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(200);
    words.hidden = !isNow;
  }
  const leftS = Math.max(0, Math.ceil(((phase === "rest" ? startMs : endMs) - nowMs) / 1000));
  timer.querySelector("[role=timer]").textContent = `${Math.floor(leftS / 60)}:${String(leftS % 60).padStart(2, "0")}`;
}

function keepAwake() {
  // A refusal only lets the screen sleep: the server keeps the time.
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

document.addEventListener("visibilitychange", keepAwake);
keepAwake();
setInterval(show, 250);
show();

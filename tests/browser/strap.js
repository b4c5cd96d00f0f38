// Stands in for Web Bluetooth and the wake lock, with one strap in range. `window.strap` is the test's handle on it.
(() => {
  const polar = (digit) => `fb005c8${digit}-02e7-f387-1cad-8acd2d8df0c8`;
  const hex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  const refusal = (name) => new DOMException(name, name);
  const strap = (window.strap = { isH10: false, isChosen: true, refusals: 0, commands: [], locks: [] });
  let [characteristics, started, allowed] = [{}, new Set(), []];

  function notify(id, packet) {
    const characteristic = characteristics[id];
    if (!characteristic?.isNotifying) return;
    characteristic.value = new DataView(Uint8Array.from(packet.match(/../g), (pair) => parseInt(pair, 16)).buffer);
    characteristic.dispatchEvent(new Event("characteristicvaluechanged"));
  }

  async function getCharacteristic(id) {
    return (characteristics[id] ??= Object.assign(new EventTarget(), {
      async startNotifications() {
        this.isNotifying = true;
      },
      async writeValueWithResponse(command) {
        strap.commands.push(hex(command));
        started.add(hex([command[1]]));
        setTimeout(() => notify(polar(1), hex([0xf0, command[0], command[1], 0, 0, 0])));
      },
    }));
  }

  const device = new EventTarget();
  device.gatt = {
    connected: false,
    async connect() {
      if (strap.refusals-- > 0) throw refusal("NetworkError");
      return Object.assign(this, { connected: true });
    },
    disconnect() {
      if (!this.connected) return;
      [this.connected, characteristics, started] = [false, {}, new Set()];
      device.dispatchEvent(new Event("gattserverdisconnected"));
    },
    async getPrimaryService(id) {
      if (!allowed.includes(id)) throw refusal("SecurityError");
      if (id !== "heart_rate" && !(strap.isH10 && id === polar(0))) throw refusal("NotFoundError");
      return { getCharacteristic };
    },
  };

  async function requestDevice({ filters, optionalServices }) {
    if (!strap.isChosen) throw refusal("NotFoundError");
    allowed = [...filters[0].services, ...optionalServices];
    return device;
  }

  async function request() {
    const lock = { released: false, release: async () => (lock.released = true) };
    strap.locks.push(lock);
    return lock;
  }

  Object.defineProperties(navigator, { bluetooth: { value: { requestDevice } }, wakeLock: { value: { request } } });
  strap.gatt = device.gatt;
  strap.isReady = () => Boolean(characteristics.heart_rate_measurement?.isNotifying) && started.size === (strap.isH10 ? 2 : 0);
  // Moves the page's clock to each packet's arrival, so that minutes pass at once.
  strap.play = (packets) => {
    for (const [arrivalMs, isPolar, packet] of packets) {
      Date.now = () => arrivalMs;
      if (!isPolar) notify("heart_rate_measurement", packet);
      else if (started.has(packet.slice(0, 2))) notify(polar(2), packet);
    }
  };
})();

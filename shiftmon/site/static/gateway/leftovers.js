// Sends what an earlier recording left on this phone. What cannot go now stays, and the strap page says why.
import { send } from "./queue.js";

send().catch(() => {});

// License an app with a seatledger server. Start with Client.
export { Client, type ClientOptions } from "./client.js";
export type { Hold, HoldOptions } from "./hold.js";
export type { Meter, Status } from "./status.js";

/** Set on the global object once some test file has the option `serverClocks`. */
export const SERVER_CLOCKS = Symbol.for('virtual-time.serverClocks');

/** Why a connection keeps time to real speed under `serverClocks`. Records name a wait by these. */
export const SERVER_OBSTACLES = {
  stock: 'a server that cannot follow the clock',
  encrypted: 'an encrypted connection',
  otherClients: 'a server with other clients',
  parallelWorkers: 'Redis, shared by parallel workers',
  expiryEvents: "a subscription to Redis's key events",
  notUnderstood: 'a Redis command that cannot be followed',
} as const;

const assert = require('node:assert/strict');
const Redis = require('ioredis');
const { Client } = require('pg');

const SERVERS = JSON.parse(process.env.SERVERS);
const host = '127.0.0.1';

/** With `VIRTUAL_TIME=off` it is short, so that real timers can judge these files. */
const HOUR = process.env.VIRTUAL_TIME === 'off' ? 600 : 3_600_000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function within(ms, work) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error('too late')), ms);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** A server's date has to lie between two readings of ours. */
async function assertAgrees(readDate) {
  const [before, date, after] = [Date.now(), await readDate(), Date.now()];
  assert.ok(before <= date && date <= after, `${date} is not within ${before} to ${after}`);
}

const closers = [];
/** For an `afterEach` hook. */
const closeAll = () => Promise.all(closers.splice(0).map((close) => close()));
function closedLater(client, close) {
  closers.push(() => close(client));
  return client;
}

const redisOptions = (server = SERVERS.redis) => ({ host, port: server.port, password: 'secret' });
const postgresOptions = (server = SERVERS.postgres) => ({
  host,
  port: server.port,
  user: 'postgres',
  password: 'postgres',
});

const openRedis = (options) =>
  closedLater(new Redis({ ...redisOptions(), ...options }), (redis) => redis.disconnect());

async function openPostgres(options) {
  const client = new Client({ ...postgresOptions(), ...options });
  await client.connect();
  return closedLater(client, () => client.end());
}

const dateOf = ([seconds, micros]) => seconds * 1000 + Math.floor(micros / 1000);

module.exports = {
  ...{ HOUR, SERVERS, assertAgrees, dateOf, sleep, within },
  ...{ closeAll, closedLater, openPostgres, openRedis, postgresOptions, redisOptions },
};

// @virtual-time serverClocks=true
const assert = require('node:assert/strict');
const {
  HOUR,
  SERVERS,
  assertAgrees,
  closeAll,
  dateOf,
  openRedis,
  sleep,
} = require('./support.cjs');

after(closeAll);

it('outlasts a restart', async () => {
  const options = { path: `${SERVERS.redis.folder}/own.sock`, password: undefined };
  const redis = openRedis({ ...options, autoResendUnfulfilledCommands: false });
  redis.on('error', () => {});
  const pid = async () => (await redis.info('server')).match(/process_id:(\d+)/)[1];
  const first = await pid();
  await sleep(HOUR);
  void redis.shutdown();
  await new Promise((resolve) => redis.once('close', resolve));
  assert.notEqual(await pid(), first);
  await sleep(HOUR);
  await assertAgrees(async () => dateOf(await redis.time()));
});

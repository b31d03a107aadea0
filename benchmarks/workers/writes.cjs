// node writes.cjs ours|plain WAY COUNT
const [side, way, count] = process.argv.slice(2);
const realNow = process.hrtime.bigint;
const helpers = side === 'ours' ? require('babel-plugin-virtual-time/helpers') : undefined;
const fs = require('node:fs');
const path = require('node:path');

const folder = fs.mkdtempSync(path.join(__dirname, 'writes-'));
const WAYS = {
  writeSync() {
    const file = fs.openSync(path.join(folder, 'log'), 'w');
    for (let n = 0; n < count; n++) fs.writeSync(file, 'line\n');
    fs.closeSync(file);
  },
  writeFileSync() {
    for (let n = 0; n < count; n++) fs.writeFileSync(path.join(folder, `${n}`), 'line\n');
  },
  async 'promises.writeFile'() {
    for (let n = 0; n < count; n++)
      await fs.promises.writeFile(path.join(folder, `${n}`), 'line\n');
  },
};

async function measure() {
  // Once time has skipped, the clock and the disk disagree, which is the dear case.
  await new Promise((resolve) => setTimeout(resolve, helpers ? 60_000 : 1));
  const start = realNow();
  await WAYS[way]();
  return Number(realNow() - start) / 1e6;
}

(helpers ? helpers.runTest(measure) : measure()).then((value) => {
  const sizes = fs.readdirSync(folder).map((name) => fs.statSync(path.join(folder, name)).size);
  fs.rmSync(folder, { recursive: true });
  console.log(JSON.stringify({ value, work: sizes.reduce((sum, size) => sum + size, 0) }));
});

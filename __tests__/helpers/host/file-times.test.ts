import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { compute, HOUR, scratchDirectory, sleep, trueNow } from '../../support';
import { inBothModes } from '../../support/modes';

const directory = scratchDirectory();
let count = 0;
const fresh = () => path.join(directory, `file-${count++}`);
const ownMtime = fs.statSync(__filename).mtimeMs;

inBothModes(() => {
  test.each([
    ['writeFileSync', (file) => fs.writeFileSync(file, 'text')],
    ['writeFileSync of bytes', (file) => fs.writeFileSync(file, Buffer.from('text'))],
    ['writeFile', (file) => promisify(fs.writeFile)(file, 'text')],
    ['promises.appendFile', (file) => fs.promises.appendFile(file, 'text')],
    ['a stream', (file) => once(fs.createWriteStream(file).end('text'), 'close')],
    ['copyFile', (file) => fs.promises.copyFile(__filename, file)],
    ['mkdir', (file) => fs.promises.mkdir(file)],
  ])(
    'files made by %s, many to a tick of the kernel, each stat as their time',
    async (_name, make) => {
      const made = [];
      for (let round = 0; round < 10; round++) {
        const file = fresh();
        await make(file);
        made.push([file, Date.now()]);
        await sleep(1000);
      }
      for (const [file, time] of made) {
        const stats = fs.statSync(file);
        expect([stats.mtimeMs, stats.ctimeMs, stats.birthtimeMs, stats.mtime.getTime()]).toEqual(
          Array(4).fill(time),
        );
        expect((await fs.promises.stat(file, { bigint: true })).mtimeMs).toBe(BigInt(time));
        expect((await promisify(fs.lstat)(file)).mtimeMs).toBe(time);
      }
    },
  );

  // @integration files: each change moves
  test('each change moves only the times that it should', async () => {
    const folder = fs.mkdtempSync(fresh());
    const file = path.join(folder, 'log');
    const start = Date.now();
    fs.writeFileSync(file, 'a');
    await sleep(1000);
    fs.appendFileSync(file, 'b');
    await sleep(1000);
    fs.chmodSync(file, 0o600);
    fs.closeSync(fs.openSync(file, 'a'));
    const { birthtimeMs, mtimeMs, ctimeMs } = fs.statSync(file);
    expect([birthtimeMs, mtimeMs, ctimeMs].map((time) => time - start)).toEqual([0, 1000, 2000]);
    expect(fs.statSync(folder).mtimeMs).toBe(start);
    fs.renameSync(file, `${file}.old`);
    expect([fs.statSync(folder).mtimeMs, fs.statSync(`${file}.old`).mtimeMs]).toEqual([
      start + 2000,
      start + 1000,
    ]);
  });

  test('times set with utimes round-trip', async () => {
    const file = fresh();
    fs.writeFileSync(file, '');
    for (const time of [0, trueNow(), Date.now(), Date.now() + HOUR]) {
      await fs.promises.utimes(file, new Date(time), new Date(time));
      await sleep(HOUR);
      expect([fs.statSync(file).atime.getTime(), fs.statSync(file).mtime.getTime()]).toEqual([
        time,
        time,
      ]);
    }
  });

  test("a child process's file gets the time at which it ran, and older files keep theirs", async () => {
    const file = fresh();
    await sleep(HOUR);
    const before = Date.now();
    execFileSync(process.execPath, ['-e', 'fs.writeFileSync(process.argv[1], "")', file]);
    const after = Date.now();
    compute(30);
    await sleep(HOUR);
    expect(fs.statSync(file).mtimeMs).toBeGreaterThan(before - 20);
    expect(fs.statSync(file).mtimeMs).toBeLessThan(after + 20);
    expect(fs.statSync(__filename).mtimeMs).toBe(ownMtime);
  });
});

// @real-time
test('a test on real timers sees true file times', () => {
  const file = fresh();
  fs.writeFileSync(file, '');
  expect(Math.abs(fs.statSync(file).mtimeMs - trueNow())).toBeLessThan(1000);
});

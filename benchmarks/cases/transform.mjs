import { createRequire } from 'node:module';
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { contest, each } from '../support/contest.mjs';
import { costs, count } from '../support/report.mjs';
import { PLUGIN, WORK } from '../support/workspace.mjs';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

const body = (n) => `{
  const client: Client<Row> = createClient({ retries: ${n}, name: 'client ${n}' });
  const rows: Row[] = await client.query('select', { limit: 10 });
  for (const row of rows) expect(row.id).toBeGreaterThan(0);
  await client.close();
  expect(rows.map((row) => row.name)).toEqual(['a', 'b']);
}`;

export async function* transform({ rounds, scaled }) {
  const babel = createRequire(path.join(WORK, 'index.js'))('@babel/core');
  const size = scaled(500);
  const repeat = (make) => Array.from({ length: size }, (_, n) => make(n)).join('\n');

  for (const [work, code] of [
    [
      `Transforming a file of ${count(size)} tests`,
      repeat((n) => `test('test ${n}', async () => ${body(n)});`),
    ],
    [
      'Transforming as large a file with no tests',
      repeat((n) => `export async function run${n}() ${body(n)}`),
    ],
  ]) {
    const contenders = each(['ours', 'plain'], (side) => {
      const plugins = side === 'ours' ? [PLUGIN] : [];
      const options = {
        cwd: WORK,
        filename: 'file.ts',
        configFile: false,
        presets: ['@babel/preset-typescript'],
        plugins,
      };
      collectGarbage(); // or each side pays for the other's
      const start = performance.now();
      const result = babel.transformSync(code, options);
      return {
        value: performance.now() - start,
        work: result.code.split('createClient').length - 1,
      };
    });
    for (let round = 0; round < Math.min(rounds, 3); round++)
      for (const warmUp of Object.values(contenders)) warmUp();
    const { ours, plain } = await contest({
      rounds: 2 * rounds + 1,
      expectedWork: size,
      contenders,
    });
    yield costs(work, ours, 'preset-typescript alone', plain);
  }
}

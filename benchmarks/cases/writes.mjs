// A test that writes files, whose times have to agree with the virtual clock.
import { contest, each } from '../support/contest.mjs';
import { costs, count } from '../support/report.mjs';
import { sampleOf } from '../support/workspace.mjs';

export async function* writes({ rounds, scaled }) {
  for (const [way, size] of [
    ['writeSync', scaled(50_000)],
    ['writeFileSync', scaled(2000)],
    ['promises.writeFile', scaled(1000)],
  ]) {
    const contenders = each(['ours', 'plain'], (side) => sampleOf('writes.cjs', side, way, size));
    const { ours, plain } = await contest({ rounds, expectedWork: 5 * size, contenders });
    yield costs(`${count(size)} small writes by \`fs.${way}\``, ours, 'without it', plain);
  }
}

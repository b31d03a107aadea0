import { contest, each } from '../support/contest.mjs';
import { costs, count, faster } from '../support/report.mjs';
import { sampleOf } from '../support/workspace.mjs';

const FAKE_TIMERS_MODES = ['nextAsync', 'runAllAsync', 'tickAsync'];

export async function* timers({ rounds, scaled }) {
  const size = scaled(100_000);
  const race = (workload, amount, expectedWork, clocks) =>
    contest({
      rounds,
      expectedWork,
      contenders: each(['ours', ...clocks], (clock) =>
        sampleOf('timers.cjs', clock, workload, amount),
      ),
    });

  const sleeps = await race('sleeps', size, 10 * size, ['nextAsync', 'autoTick', 'runAllAsync']);
  const work = `${count(size)} sleeps, one after another`;
  yield faster(work, sleeps.ours, 'fake-timers nextAsync', sleeps.nextAsync);
  yield faster(work, sleeps.ours, 'Jasmine autoTick', sleeps.autoTick);
  yield faster(work, sleeps.ours, 'fake-timers runAllAsync', sleeps.runAllAsync);

  for (const [label, workload, amount] of [
    ['tasks of 100 sleeps each', 'tasks', size / 100],
    ['timers set and cleared', 'setAndClear', size],
  ]) {
    const results = await race(workload, amount, amount, FAKE_TIMERS_MODES);
    const [best] = FAKE_TIMERS_MODES.toSorted((a, b) => results[a].median - results[b].median);
    yield faster(
      `${count(amount)} ${label}`,
      results.ours,
      `fake-timers ${best}, its fastest`,
      results[best],
    );
  }
}

export async function* scale({ rounds, scaled }) {
  const [few, many] = [scaled(100_000), scaled(1_000_000)];
  for (const [measure, unit] of [
    ['time', 'ms'],
    ['memory', 'MB'],
  ]) {
    const contenders = each([few, many], (size) => {
      const { value, work } = sampleOf('timers.cjs', 'ours', 'pending', size, measure);
      return { value, work: work === size };
    });
    const results = await contest({ rounds: Math.min(rounds, 3), expectedWork: true, contenders });
    yield costs(
      `${count(many)} pending timers, ${measure}`,
      results[many],
      `${count(few)} timers`,
      results[few],
      unit,
    );
  }
}

export async function* explore({ rounds, scaled }) {
  const runs = scaled(1000);
  const contenders = { ours: () => sampleOf('explore.cjs', runs) };
  const { ours } = await contest({ rounds, expectedWork: 20 * runs, contenders });
  yield {
    work: `\`scope.explore\`, ${count(runs)} runs of 20 timers`,
    ours,
  };
}

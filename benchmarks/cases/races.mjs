import { middleOf } from '../support/contest.mjs';
import { count } from '../support/report.mjs';
import { sampleOf } from '../support/workspace.mjs';

const RERUNS = 'reruns on real timers';

const found = (results) => results.filter(({ failedAt }) => failedAt);

const MEASURES = {
  found: (results) => found(results).length,
  firstFailure: (results) => middleOf(found(results).map(({ failedAt }) => failedAt)),
  speed: (results) => middleOf(results.map(({ runs, ms }) => (1000 * runs) / ms)),
};

/** Gives nothing if no sample has a value, as where no race was found. */
function summary(samples, measure) {
  const values = samples.map(measure).filter((value) => value !== undefined);
  const median = middleOf(values);
  const spread = middleOf(values.map((value) => Math.abs(value - median)));
  return values.length > 0 ? { median, spread } : undefined;
}

export async function* races({ rounds, isSmall }) {
  const runs = isSmall ? 20 : 200;
  const [ours, theirs] = [[], []];
  for (let round = 0; round < rounds; round++) {
    ours.push(sampleOf('races.cjs', 'explore', runs));
    theirs.push(sampleOf('races.cjs', 'rerun', ...ours[round].map(({ ms }) => ms)));
  }
  const row = (work, measure, unit) => ({
    work: `races: ${work}`,
    ours: summary(ours, measure),
    name: RERUNS,
    other: summary(theirs, measure),
    unit,
  });
  yield row(`found, of ${ours[0].length}, in ${count(runs)} runs each`, MEASURES.found, 'races');
  yield row('first failure, of those found', MEASURES.firstFailure, 'runs');
  yield row('speed', MEASURES.speed, 'runs/s');
}

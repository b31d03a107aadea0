import {
  dateKey,
  HOUR,
  isDate,
  isRandom,
  SECOND,
  type Step,
} from '../../helpers/contract/wire/plan';
import { CHANCES } from '../limits';
import { stepsOf, type Cause } from './explain';
import type { History } from './histories';

/** Seeds draw these much as a real run does. A whole second, though, is one that they favour. */
const isByChance = (step: Step): boolean =>
  isRandom(step) || (step[0] === dateKey('second') && step[1] !== SECOND);

function chanceOfDate([key, lead]: Step): number {
  if (key === dateKey('second')) return 1 / SECOND;
  if (lead < HOUR) return CHANCES.moment;
  return key === dateKey('day') || key === dateKey('utcDay') ? 1 / 24 : 1 / 365;
}

/** A rough chance that one real run fails this way. It serves only to sort the findings. */
export function chanceOf({ trial, ms, causes }: Cause, { failedRuns, passes }: History): number {
  const seen = failedRuns.length / (failedRuns.length + passes);
  const steps = stepsOf(trial);
  const dates = steps.filter((step) => isDate(step) && !isByChance(step));
  return [
    (causes.length === 0 && ms === 0) || steps.some(isByChance) ? seen : 1,
    ms > 0 ? CHANCES.delayOf1Ms / ms : 1,
    trial?.zone ? CHANCES.zone : 1,
    trial?.order ? CHANCES.order : 1,
    ...dates.map(chanceOfDate),
  ].reduce((product, factor) => product * factor);
}

import { ORDINARY, SCRIPTED } from '../../helpers/contract/policy';
import { Activity } from '../../helpers/contract/host';
import { decidePace } from '../../helpers/driver/pace';

const { Connected, OwnClock, MayReply, Queued, Unknown, Working } = Activity;
const PLAIN = {
  mode: 'virtual',
  clock: 'exact',
  skipWhileConnected: false,
  policy: ORDINARY,
  manual: 'off',
  isInRealTime: false,
  trouble: 'none',
  isShortOfTime: false,
};
const child = { activity: OwnClock, cause: 'a child process' };
const connection = { activity: Connected, cause: 'a connection' };
const prompted = { activity: MayReply, cause: 'a worker thread' };

test.each([
  [[], {}, 'free', 'no test'],
  [[{ mode: 'real' }], child, 'free', 'opted out'],
  [[{ mode: 'synchronous' }], {}, 'free', 'no waiting'],
  [[{}], {}, 'exact', 'the exact clock'],
  [[{}], { activity: Working | Queued }, 'exact', 'the exact clock'],
  [[{}, { mode: 'real' }], {}, 'exact', 'the exact clock'],
  [[{ manual: 'paused' }], child, 'paused', 'scope.pause'],
  [[{ manual: 'paused' }, {}], {}, 'exact', 'the exact clock'],
  [[{ manual: 'advancing' }], child, 'exact', 'moved by hand'],
  [[{ manual: 'advancing', clock: 'natural' }], {}, 'exact', 'moved by hand'],
  [[{ manual: 'advancing' }], { isSpinning: true }, 'real', 'a spin'],
  [[{ policy: SCRIPTED }], { activity: Unknown }, 'real', 'work that cannot be seen'],
  [[{ policy: SCRIPTED }], child, 'real', 'a child process'],
  [[{ clock: 'natural' }], child, 'real', 'a child process'],
  [[{}], connection, 'real', 'a connection'],
  [[{ skipWhileConnected: true }], connection, 'exact', 'the exact clock'],
  [[{ skipWhileConnected: true }, {}], connection, 'real', 'a connection'],
  [[{}], prompted, 'real', 'a worker thread'],
  [[{ policy: SCRIPTED }], prompted, 'exact', 'the exact clock'],
  [[{ isShortOfTime: true }], prompted, 'exact', 'the exact clock'],
  [[{ trouble: 'runaway' }], {}, 'real', 'runaway timers'],
  [[{ isInRealTime: true }], {}, 'real', 'scope.realTime'],
  [[{ isInRealTime: true }, {}], {}, 'private', 'scope.realTime'],
  [[{ mode: 'passive' }], {}, 'real', 'not opted in'],
  [[{ clock: 'natural', policy: SCRIPTED }], {}, 'natural', 'the natural clock'],
  [[{ clock: 'natural' }, {}], {}, 'natural', 'the natural clock'],
  [[{ clock: 'natural' }, { policy: SCRIPTED }], {}, 'exact', 'the exact clock'],
  [[{ trouble: 'behind' }], {}, 'natural', 'long work'],
  [[{ trouble: 'behind', policy: SCRIPTED }], {}, 'exact', 'the exact clock'],
])('%j with %j is %s, because of %s', (tests, outside, motion, reason) => {
  const facts = { activity: Activity.Idle, isSpinning: false, ...outside };
  expect(decidePace({ ...facts, tests: tests.map((each) => ({ ...PLAIN, ...each })) })).toEqual({
    motion,
    reason,
  });
});

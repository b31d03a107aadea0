/** The line that replays a finding. An order needs the recorder, and so goes through this command. */
import fs from 'node:fs';
import path from 'node:path';
import { REPLAY_VARIABLE, toReplay } from '../../helpers/contract/wire/search';
import type { Outcome } from '../command';
import { CommandError } from '../errors';
import type { TestPath } from '../runners/protocol';
import type { Session } from '../session/session';
import { Suite } from '../suite/suite';
import { quoted, relative, shellWord } from '../terminal/text';
import type { Trial } from './runs';

export function replayLine({ zone, plans = {}, order }: Trial = {}, command: string[]): string {
  const paths = order?.map(([file, ...titles]) => [relative(file), ...titles]);
  const inOrder = paths
    ? ['npx', 'virtual-time', 'races', '--order', JSON.stringify(paths), '--']
    : [];
  return [
    ...(zone ? [`TZ=${zone}`] : []),
    ...(Object.keys(plans).length > 0 ? [`${REPLAY_VARIABLE}=${toReplay(plans)}`] : []),
    ...[...inOrder, ...command].map(shellWord),
  ].join(' ');
}

function readOrder(text: string): TestPath[] {
  const isPath = (each: unknown): boolean =>
    Array.isArray(each) && each.length > 1 && each.every((word) => typeof word === 'string');
  let order: unknown;
  try {
    order = JSON.parse(text);
  } catch {
    // It is refused below.
  }
  if (!Array.isArray(order) || order.length === 0 || !order.every(isPath)) {
    throw new CommandError(
      `--order must list tests in JSON, as in '[["a.test.js","a block","a test"]]', not ${quoted(text)}.`,
    );
  }
  return (order as TestPath[]).map(([file, ...titles]) => {
    if (fs.existsSync(file)) return [path.resolve(file), ...titles];
    throw new CommandError(`--order names ${quoted(file)}, which is no file in this folder.`);
  });
}

export async function runInOrder(session: Session, text: string): Promise<Outcome> {
  const order = readOrder(text);
  const suite = new Suite(session);
  const run = await suite.start({ env: {}, order, isShown: true }).ended;
  const verdicts = run.verdictFiles.flatMap((name) => [...run.verdictsIn(name).values()]);
  if (verdicts.every(({ status }) => status === 'skipped')) {
    throw new CommandError('None of the tests that --order names has run. Check their titles.');
  }
  const hasFailed = verdicts.some(({ status }) => status === 'failed');
  return { exitCode: hasFailed ? 1 : 0, lines: [], json: {} };
}

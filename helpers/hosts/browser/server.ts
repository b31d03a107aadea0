/** What a page gets from the runner's process, and what it sends there. */
import type { Files } from '../../contract/host';
import { PAGE_COMMANDS } from '../../contract/wire/page';
import type { RecordSink } from '../../reports/records';
import { vitestWorker } from '../shared/vitest';
import { native, realNow } from './natives';
import { vitestTester } from './integrations/vitest';

type Variables = Record<string, string | undefined>;

/** A page has no environment. Vitest's `test.env`, or Karma's `client.env`, stands for it. */
export function readEnv(name: string): string | undefined {
  const karma = Reflect.get(globalThis, '__karma__') as
    { config?: { env?: Variables } } | undefined;
  return (vitestTester() ?? karma)?.config?.env?.[name];
}

/** Taken before it is watched, so that our own commands hold no clock. */
const rpc = vitestWorker()?.rpc as { triggerCommand(...args: unknown[]): Promise<unknown> };

/** Only our plugin for Vitest takes records and traces. */
function send(name: string, ...args: unknown[]): void {
  const tester = vitestTester();
  if (!tester) throw new Error('Only Vitest can write files for a page.');
  const sent = rpc.triggerCommand(tester.sessionId, name, undefined, args);
  sent.catch((error: unknown) => native.warn('virtual-time:', error));
}

export function createSink(idleMs: () => number): RecordSink {
  return { page: true, append: (text) => send(PAGE_COMMANDS.record, text), idleMs, realNow };
}

export const createFile: Files['create'] = (_directory, name) => {
  send(PAGE_COMMANDS.trace, name);
  return (text, overlap) => send(PAGE_COMMANDS.trace, name, text, overlap);
};

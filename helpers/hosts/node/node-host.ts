import type { AsyncVariable, Host, RunnerLink } from '../../contract/host';
import type { Declaration } from '../../contract/wire/protocol';
import type { Disturber, Machine } from '../../explore/disturber';
import { describeError } from '../../reports/failure';
import type { VirtualTime } from '../../run/virtual-time';
import { Patches } from '../shared/patches';
import { registerFileEnd, teardownProbe } from './file-lifetime';
import { builtin, mainProcess, native, ownProcess, realm, realNow, sleepSync } from './natives';
import { nodeFiles } from './node-files';
import { NodeLoop } from './node-loop';
import { linkRunner } from './runners';
import { checkInternals } from './self-check';
import { Sources } from './sources';
import { patchActiveResources } from './sources/timers';
import { captureOrigin, locate } from './stack';
import { watchPromisedWork } from './work/promised';
import { watchOwnSignals } from './work/signals';
import { watchVitestCalls } from './work/vitest-calls';
import { Watcher } from './work/watcher';

export const readEnv = (name: string): string | undefined => ownProcess.env[name];

export function warn(text: string): void {
  mainProcess.stderr.write(`\n${text}\n`);
}

const WARNED = Symbol.for('virtual-time.warned');

/** Once for each process, however many test files it runs. */
function warnOfRealSpeed(error: unknown): void {
  if (WARNED in mainProcess) return;
  Object.defineProperty(mainProcess, WARNED, { value: true });
  warn(
    'virtual-time: real work can no longer be seen, so tests run at real speed. ' +
      `Please report this, with your version of Node (${mainProcess.version}).\n${describeError(error)}`,
  );
}

const { AbortController } = realm;

export class NodeHost implements Host {
  readonly work: Watcher = new Watcher(
    {
      spawning: () => this.sources?.beforeSpawn(),
      connecting: () => this.sources?.beforeConnect(),
      generatingKeys: () => this.sources?.beforeKeys(),
      startingTls: (handle) => this.sources?.beforeHandshake(handle),
      watchingFile: (handle) => this.sources?.fileTimes?.watchStats(handle),
      addWork: (key, work) => this.work.add(key, work),
    },
    warnOfRealSpeed,
  );
  readonly loop = new NodeLoop(this.work.ownTasks);
  readonly files = nodeFiles;
  readonly realNow = realNow;
  readonly realDate = native.dateNow;
  readonly block = sleepSync;
  readonly env = readEnv;
  readonly captureOrigin = captureOrigin;
  readonly locate = locate;
  readonly warn = warn;
  private readonly patches = new Patches();
  private sources: Sources | undefined = undefined;

  createVariable<T>(): AsyncVariable<T> {
    const storage = new (builtin('node:async_hooks').AsyncLocalStorage)<T | undefined>();
    this.patches.onUndo(() => storage.disable());
    return { get: () => storage.getStore(), run: (value, body) => storage.run(value, body) };
  }

  createAbortController(): AbortController {
    const controller = new AbortController();
    try {
      // Many waits on one signal are normal here, and no sign of a leak.
      builtin('node:events').setMaxListeners(0, controller.signal);
    } catch {
      // It is a DOM library's signal, which has no such limit.
    }
    return controller;
  }

  realTimeout(callback: () => void, ms: number): () => void {
    const timeout = native.setTimeout(callback, Math.min(ms, 2 ** 31 - 1));
    return () => native.clearTimeout(timeout);
  }

  install(time: VirtualTime, onFileEnd: () => void): void {
    const { patches, work } = this;
    const end = registerFileEnd(() => {
      onFileEnd();
      work.stop();
      patches.undoAll();
    });
    const isTornDown = teardownProbe();
    const inTest = (): boolean => time.inTest();
    const sources = (this.sources = new Sources(time, patches, work, isTornDown));

    work.guarded(checkInternals);
    work.guarded(() => {
      sources.install();
      patchActiveResources(time, patches, () => work.ownTasks.names());
      watchPromisedWork(work, patches);
      watchOwnSignals(work, patches);
      watchVitestCalls(work, patches, time);
      work.catalog.threads.watchMessages(patches, inTest);
    });
    work.guarded(() =>
      work.start({
        nativeTimers: sources.nativeTimers,
        inTest,
        isSurveyed: () => time.isWatched(),
        hasFakeClock: () => sources.hasFakeClock(),
        onAnyWork() {
          if (isTornDown?.()) end();
        },
      }),
    );
  }

  createMachine(disturber: Disturber): Machine {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const { createMachine } = require('./disturb/machine') as typeof import('./disturb/machine');
    return createMachine(disturber, this.patches, (step) => this.work.guarded(step));
  }

  linkRunner(declaration: Declaration, self: unknown, args: unknown[]): RunnerLink {
    const { sources } = this;
    this.work.guarded(() => sources?.reinstall());
    return (
      this.work.guarded(() =>
        linkRunner({
          declaration,
          self,
          args,
          takeDeadline: (isSetLast) => sources?.nativeTimers.takeDeadline(isSetLast),
        }),
      ) ?? { serial: true }
    );
  }
}

import type { Site } from '../../contract/protocol';
import { findCaller } from './caller';
import { registerFileEnd, teardownProbe } from './file-lifetime';
import type { AsyncVariable, Host, RunnerLink, VirtualTime } from '../../contract/host';
import { builtin, isSandboxed, mainProcess, mainRealm, native, realm, realNow } from './natives';
import { nodeFiles } from './node-files';
import { NodeLoop } from './node-loop';
import { Patches } from './patches';
import { linkRunner } from './runners';
import { hookIntoJasmine, isJasmine } from './runners/jasmine';
import { patchBlockingCalls } from './sources/blocking-calls';
import { patchDate } from './sources/date';
import { FileTimes } from './sources/file-times';
import { patchHttpDate } from './sources/http-date';
import { patchIntl } from './sources/intl';
import { NativeTimers } from './sources/native-timers';
import { patchPerformance } from './sources/performance';
import { patchHrtime, patchUptime } from './sources/process-time';
import { patchTemporal } from './sources/temporal';
import { hasFakeClock, patchTimers } from './sources/timers';
import { watchPromisedWork } from './work/promised';
import { watchOwnSignals } from './work/signals';
import { watchVitestCalls } from './work/vitest-calls';
import { Watcher } from './work/watcher';

export const readEnv = (name: string): string | undefined => process.env[name];

class NodeHost implements Host {
  readonly work = new Watcher();
  readonly loop = new NodeLoop(this.work);
  readonly files = nodeFiles;
  readonly realNow = realNow;
  readonly realDate = native.dateNow;
  readonly env = readEnv;
  private readonly isJasmine = isJasmine();
  private readonly patches = new Patches();
  private installed: { time: VirtualTime; nativeTimers: NativeTimers } | undefined = undefined;

  createVariable<T>(): AsyncVariable<T> {
    const storage = new (builtin('node:async_hooks').AsyncLocalStorage)<T | undefined>();
    this.patches.onUndo(() => storage.disable());
    return { get: () => storage.getStore(), run: (value, body) => storage.run(value, body) };
  }

  createAbortController(): AbortController {
    const controller = new realm.AbortController();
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
    const fileTimes = new FileTimes(time, patches);
    const nativeTimers = new NativeTimers(time, patches, this.isJasmine, () => this.reinstall());
    this.installed = { time, nativeTimers };
    this.reinstall();
    patchPerformance(time, patches);
    patchUptime(time, patches);
    patchHttpDate(time, patches);
    patchBlockingCalls(time, patches, () => fileTimes.noteOffset());
    // Libraries that Jest loads for the sandbox, jsdom among them, read the main realm's date.
    if (isSandboxed) {
      patchDate(mainRealm, patches, () => (time.inTest() ? time.wall() : native.dateNow()));
    } else builtin('node:module').syncBuiltinESMExports();
    watchPromisedWork(work, patches);
    watchOwnSignals(work, patches);
    watchVitestCalls(work, patches);
    hookIntoJasmine();

    const setTimeoutAtStart = realm.setTimeout;
    const end = registerFileEnd(() => {
      onFileEnd();
      work.stop();
      patches.undoAll();
    });
    const isTornDown = teardownProbe();
    work.start({
      nativeTimers,
      inTest: () => time.inTest(),
      hasFakeClock: () => hasFakeClock(setTimeoutAtStart),
      onOwnClock: () => fileTimes.noteOffset(),
      onAnyWork() {
        if (isTornDown?.()) end();
      },
    });
  }

  reinstall(): void {
    if (!this.installed) return;
    const { time, nativeTimers } = this.installed;
    // Jasmine's clock refuses to install over replaced functions. Adoption alone does there.
    if (!this.isJasmine) patchTimers(time, nativeTimers, this.patches);
    patchHrtime(time, this.patches);
    patchIntl(time, this.patches);
    if (patchDate(realm, this.patches, this.readDate)) patchTemporal(time, this.patches);
  }

  /** Mocha times the whole run by the global `Date` of the moment. */
  private readonly readDate = (): number => {
    const time = this.installed?.time;
    const isRunners = !time || (!isSandboxed && time.isBetweenTests() && findCaller() === 'runner');
    return isRunners ? native.dateNow() : time.wall();
  };

  linkRunner(site: Site, self: unknown, args: unknown[]): RunnerLink {
    return linkRunner({ site, self, args, deadline: this.installed?.nativeTimers.takeDeadline() });
  }

  warn(text: string): void {
    mainProcess.stderr.write(`\n${text}\n`);
  }
}

export const createNodeHost = (): Host => new NodeHost();

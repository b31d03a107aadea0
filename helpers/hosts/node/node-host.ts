import type { AsyncVariable, Host, RunnerLink } from '../../contract/host';
import type { Declaration } from '../../contract/wire/protocol';
import type { Disturber, DisturbanceHost } from '../../explore/disturber';
import type { VirtualTime } from '../../run/virtual-time';
import { Installer, type Kit } from '../shared/integration';
import { Patches } from '../shared/patches';
import type { Disturbance } from './disturbance';
import { registerFileEnd, teardownCheck } from './file-lifetime';
import { AT_START, ON_FIRST_USE } from './integrations';
import { timers } from './integrations/timers';
import type { NodeKit } from './kit';
import { MAX_DELAY, type NativeTimeout } from './native-timeout';
import {
  builtin,
  isSandboxed,
  mainProcess,
  native,
  ownProcess,
  processWide,
  realm,
  realNow,
  sleepSync,
} from './natives';
import { nodeFiles } from './node-files';
import { NodeLoop } from './node-loop';
import { linkRunner } from './runners';
import { captureOrigin, locate } from './stack';
import { nodeZone } from './time-zone';
import { Watcher } from './watcher';

export const readEnv = (name: string): string | undefined => ownProcess.env[name];

export function warn(text: string): void {
  mainProcess.stderr.write(`\n${text}\n`);
}

/** Once for each process, however many test files it runs. */
function warnOfFailure(text: string, name: string): void {
  const warned = processWide('failures');
  if (warned.has(name)) return;
  warned.add(name);
  warn(`${text}\n(Node ${mainProcess.version})`);
}

const { AbortController } = realm;

export class NodeHost implements Host {
  readonly work = new Watcher((error) => this.installer?.fail({ name: 'real work' }, error));
  readonly loop = new NodeLoop(this.work.ownTasks);
  readonly files = nodeFiles;
  readonly zone = nodeZone;
  readonly realNow = realNow;
  readonly realDate = native.dateNow;
  readonly block = sleepSync;
  readonly env = readEnv;
  readonly captureOrigin = captureOrigin;
  readonly locate = locate;
  readonly warn = warn;
  private readonly patches = new Patches();
  private readonly isTornDown = teardownCheck();
  private installer: Installer<NodeKit> | undefined = undefined;
  private disturbance: Disturbance | undefined = undefined;
  private readonly disturbanceSetUps: ((disturbance: Disturbance) => void)[] = [];

  constructor(private readonly onInstalled: () => void) {}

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
    const timeout = native.setTimeout(callback, Math.min(ms, MAX_DELAY));
    return () => native.clearTimeout(timeout);
  }

  install(time: VirtualTime, onFileEnd: () => void): void {
    const { patches, work } = this;
    const installer = new Installer({ time, work }, this.extend.bind(this), warnOfFailure);
    const end = registerFileEnd(() => {
      onFileEnd();
      patches.undoAll();
      installer.undoAll();
    });
    this.installer = installer;
    for (const { resources, load } of ON_FIRST_USE) {
      work.listen(resources, () => {
        const integration = load(time);
        if (integration) installer.use(integration);
      });
    }
    for (const integration of AT_START) installer.use(integration);
    // An ES import of a core module has a copy of its exports.
    if (!isSandboxed) builtin('node:module').syncBuiltinESMExports();
    patches.onUndo(work.start(time, () => void (this.isTornDown?.() && end())));
    this.onInstalled();
  }

  createDisturbanceHost(disturber: Disturber): DisturbanceHost {
    const { Disturbance } = require('./disturbance') as typeof import('./disturbance');
    const disturbance = (this.disturbance = new Disturbance(disturber, this.patches));
    for (const setUp of this.disturbanceSetUps.splice(0)) setUp(disturbance);
    return disturbance;
  }

  linkRunner(declaration: Declaration, self: unknown, args: unknown[]): RunnerLink {
    const { installer } = this;
    const takeDeadline = (isSetLast: boolean): NativeTimeout | undefined =>
      installer?.use(timers)?.takeDeadline(isSetLast);
    const link = (): RunnerLink | undefined =>
      linkRunner({ declaration, self, args, takeDeadline });
    installer?.beforeCallback();
    return installer?.guard({ name: 'the test runner' }, link) ?? { serial: true };
  }

  private extend(kit: Kit, fail: (error: unknown) => void): NodeKit {
    let isInstalled = true;
    kit.patches.onUndo(() => (isInstalled = false));
    return {
      ...kit,
      work: this.work,
      isTornDown: this.isTornDown,
      restorePatches: () => this.installer?.beforeCallback(),
      onResource: (kinds, listener) =>
        this.work.listen(kinds, (resource, about) => {
          // Not through `guard`, whose frames would push the user's out of a timer's stack.
          try {
            return isInstalled ? listener(resource, about) : undefined;
          } catch (error) {
            return fail(error);
          }
        }),
      onDisturb: (setUp) => {
        const guarded = (disturbance: Disturbance): void => kit.guard(() => setUp(disturbance));
        if (this.disturbance) guarded(this.disturbance);
        else this.disturbanceSetUps.push(guarded);
      },
    };
  }
}

import type { VirtualTime } from '../../../run/virtual-time';
import { patchDate } from '../../shared/date';
import { patchIntl } from '../../shared/intl';
import type { Patches } from '../../shared/patches';
import { patchTemporal } from '../../shared/temporal';
import { findCaller } from '../caller';
import { builtin, isSandboxed, mainRealm, native, realm } from '../natives';
import { followMockDate, hookIntoJasmine, isJasmine } from '../runners/jasmine';
import type { Watcher } from '../work/watcher';
import { patchBlockingCalls } from './blocking-calls';
import { descendFromNodesTimeout } from './callback-timer';
import { waitForCertificate } from './certificates';
import { patchContexts } from './contexts';
import { FileTimes } from './file-times';
import { patchHttpDate } from './http-date';
import { patchHttpTimeouts } from './http-timeouts';
import { followMockedDate } from './mocked-date';
import { NativeTimers } from './native-timers';
import { patchNodeSqlite } from './node-sqlite';
import { patchPerformance } from './performance';
import { patchHrtime, patchUptime } from './process-time';
import { patchSqliteAddons } from './sqlite-addons';
import { hasFakeClock, patchTimers } from './timers';
import { meetTrueClock } from './true-clock';

/** Few children ever tell the date. One that is a server gets more patience when it is called. */
const SPAWN_PATIENCE_MS = 4000;

/** Every source of time in Node. */
export class Sources {
  readonly nativeTimers: NativeTimers;
  fileTimes: FileTimes | undefined = undefined;
  private readonly isJasmine = isJasmine();
  private setTimeoutAtStart: unknown;

  constructor(
    private readonly time: VirtualTime,
    private readonly patches: Patches,
    private readonly watcher: Watcher,
    private readonly isTornDown: (() => boolean) | undefined,
  ) {
    this.nativeTimers = new NativeTimers(time, patches, this.isJasmine, () => this.reinstall());
  }

  install(): void {
    const { time, patches } = this;
    descendFromNodesTimeout();
    this.reinstall();
    this.setTimeoutAtStart = realm.setTimeout;
    this.fileTimes = new FileTimes(time, patches);
    patchPerformance(time, patches, (key, work) => this.watcher.add(key, work));
    patchUptime(time, patches);
    patchHttpDate(time, patches);
    patchBlockingCalls(time, patches, () => this.beforeSpawn());
    patchHttpTimeouts(time, patches);
    patchContexts(time, patches, this.isTornDown);
    patchSqliteAddons(time, patches);
    patchNodeSqlite(time, patches, this.watcher);
    followMockedDate(realm, patches, this.readDate);
    if (this.isJasmine) {
      hookIntoJasmine();
      followMockDate(patches, () => time.peekWall());
    }
    // Libraries that Jest loads for the sandbox, jsdom among them, read the main realm's date.
    if (isSandboxed) {
      patchDate(mainRealm, patches, () => (time.inTest() ? time.wall() : native.dateNow()));
    } else builtin('node:module').syncBuiltinESMExports();
  }

  /** Takes back the sources that another library has restored to the platform's own. */
  reinstall(): void {
    const { time, patches } = this;
    // Jasmine's clock refuses to install over replaced functions. Adoption alone does there.
    if (!this.isJasmine) patchTimers(time, this.nativeTimers, patches);
    patchHrtime(time, patches);
    patchIntl(time, patches);
    if (patchDate(realm, patches, this.readDate)) patchTemporal(time, patches);
  }

  hasFakeClock(): boolean {
    return hasFakeClock(this.setTimeoutAtStart);
  }

  beforeSpawn(): void {
    meetTrueClock(this.time, SPAWN_PATIENCE_MS);
    this.fileTimes?.noteOffset();
  }

  beforeConnect(): void {
    if (!this.time.skipsWhileConnected()) meetTrueClock(this.time);
  }

  /** A certificate may be next, dated by us. A lead too long to wait out has to go before that. */
  beforeKeys(): void {
    this.time.meetTrueDate(0);
  }

  beforeHandshake(handle: object): void {
    // The handle gets its certificate only after it is announced.
    native.nextTick(() => this.watcher.guarded(() => waitForCertificate(handle, this.time)));
  }

  /** Mocha times the whole run by the global `Date` of the moment. */
  private readonly readDate = (): number => {
    const { time } = this;
    const isRunners = !isSandboxed && time.isBetweenTests() && findCaller(false) === 'runner';
    return isRunners ? native.dateNow() : time.wall();
  };
}

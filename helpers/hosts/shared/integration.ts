import { describeError } from '../../contract/api/validation';
import { Activity } from '../../contract/host';
import type { VirtualTime } from '../../run/virtual-time';
import { Patches } from './patches';
import type { WorkList } from './work-list';

/** The build defines it. It is empty, except in the check that each integration has a test. */
declare const LEFT_OUT: string;

/** What an integration works with. Each gets its own, and a host may add to it. */
export interface Kit {
  readonly time: VirtualTime;
  readonly work: WorkList;
  /** Undone if `install` throws, and when the test file is over. */
  readonly patches: Patches;
  /** Runs a step that the platform has called. If it throws, this integration has failed. */
  guard<T>(this: void, step: () => T): T | undefined;
  /** Calls back before each test and hook, when another library may have undone a patch. */
  beforeCallback(this: void, listener: () => void): void;
  /** What another integration's `install` returned, unless it failed. Installs it if need be. */
  use<Api>(this: void, other: Integration<never, Api>): Api | undefined;
}

/** All that we do about one outside thing: its clock, its work and its disturbances. */
export interface Integration<HostKit = Kit, Api = unknown> {
  /** The name of its file or folder. */
  readonly name: string;
  /** No skip can go wrong without it, so its failure costs no speed. */
  readonly isOptional?: boolean;
  install(kit: HostKit): Api;
}

/** Installs each integration once, and lets each fail alone. */
export class Installer<HostKit> {
  private readonly installed = new Map<string, { patches: Patches; api?: unknown }>();
  private readonly listeners = new Set<() => void>();
  private readonly failed = new Set<string>();

  constructor(
    private readonly base: Pick<Kit, 'time' | 'work'>,
    private readonly extend: (kit: Kit, fail: (error: unknown) => void) => HostKit,
    private readonly warn: (text: string, name: string) => void,
  ) {}

  readonly use = <Api>(integration: Integration<HostKit, Api>): Api | undefined => {
    const { name } = integration;
    const known = this.installed.get(name);
    if (known || name === LEFT_OUT) return known?.api as Api | undefined;

    const patches = new Patches();
    const entry = { patches, api: undefined as Api | undefined };
    const guard: Kit['guard'] = (step) => this.guard(integration, step);
    const beforeCallback: Kit['beforeCallback'] = (listener) => {
      const guarded = (): void => guard(listener);
      this.listeners.add(guarded);
      patches.onUndo(() => this.listeners.delete(guarded));
    };
    const kit = { ...this.base, patches, guard, beforeCallback, use: this.use };
    this.installed.set(name, entry);
    try {
      entry.api = integration.install(this.extend(kit, (error) => this.fail(integration, error)));
    } catch (error) {
      guard(() => patches.undoAll());
      this.fail(integration, error);
    }
    return entry.api;
  };

  /** Call before each test and hook. */
  beforeCallback(): void {
    for (const listener of this.listeners) listener();
  }

  guard<T>(part: Omit<Integration, 'install'>, step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      return void this.fail(part, error);
    }
  }

  /** Its clock would be left behind by a skip, or its work overtaken. So time no longer skips. */
  fail({ name, isOptional }: Omit<Integration, 'install'>, error: unknown): void {
    if (this.failed.has(name)) return;
    this.failed.add(name);
    if (!isOptional)
      this.base.work.add({
        name: 'work that cannot be seen',
        mayWake: true,
        poll: () => Activity.Unknown,
      });
    const effect = isOptional ? 'tests go on without it' : 'tests that need it run at real speed';
    this.warn(
      `virtual-time: the support for "${name}" failed, so ${effect}. Please report this.\n${describeError(error)}`,
      name,
    );
  }

  undoAll(): void {
    for (const { patches } of [...this.installed.values()].reverse()) patches.undoAll();
  }
}

import type { Integration, Kit } from '../shared/integration';
import type { Work } from '../shared/work-list';
import type { Disturbance } from './disturbance';
import type { Announcement, Watcher } from './watcher';

/** What an integration for Node works with. */
export interface NodeKit extends Kit {
  readonly work: Watcher;
  /**
   * Hears of each asynchronous resource of the given kinds, which are separated by spaces. See
   * `kindOf` in watcher.ts. Work that the listener returns hears of that resource's callbacks.
   */
  onResource<Resource extends object>(
    this: void,
    kinds: string,
    listener: (resource: Resource, about: Announcement) => Work | void,
  ): void;
  /** Calls back once, as soon as any test has asked for `disturb`. */
  onDisturb(this: void, setUp: (disturbance: Disturbance) => void): void;
  /** Runs every `beforeCallback` listener now. */
  restorePatches(this: void): void;
  /** Whether Jest has ended the test file. Other runners have no such answer. */
  readonly isTornDown: (() => boolean) | undefined;
}

export type NodeIntegration<Api = unknown> = Integration<NodeKit, Api>;

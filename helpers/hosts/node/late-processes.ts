/**
 * Makes child processes and workers late. They have clocks of their own, so this takes real time,
 * and the timeline flows meanwhile.
 */
import type { ChildProcess } from 'node:child_process';
import type { Worker } from 'node:worker_threads';
import { Activity } from '../../contract/host';
import type { DisturbedRun, Subject } from '../../explore/disturbed-run';
import type { Method } from '../shared/patches';
import type { Disturbance } from './disturbance';
import { beforeCall, hiddenField, type Handle } from './handles';
import type { NodeKit } from './kit';
import { builtin, internalBinding, mainProcess, realm } from './natives';
import type { ExpectedReplies } from './replies';

type Thread = Handle & { startThread: Method };

/** Calls `resume` after `ms`, or sooner if the run ends. Returns what calls it at once. */
type Delay = (run: DisturbedRun, ms: number, resume: () => void) => () => void;

function createDelay({ patches, time, work }: NodeKit, name: string): Delay {
  const pending = new Set<() => void>();
  const endAll = (): void => pending.forEach((end) => end());
  // No timer fires while this thread blocks, and it may be blocking on the very thing that is late.
  patches.around(realm.Atomics, 'wait', (proceed) => (endAll(), proceed()));
  patches.around(internalBinding('spawn_sync'), 'spawn', (proceed) => (endAll(), proceed()));
  mainProcess.on('exit', endAll);
  patches.onUndo(() => (endAll(), void mainProcess.off('exit', endAll)));

  return (run, ms, resume) => {
    const end = (): void => {
      if (!pending.delete(end)) return;
      for (const undo of undos) undo();
      resume();
    };
    const undos = [time.realTimeout(end, ms), work.hold(name, Activity.OwnClock), run.onEnd(end)];
    pending.add(end);
    return end;
  };
}

/** A child is stopped as it starts, or as it is sent something. So all that it does is late. */
export function disturbChildren(
  disturbance: Disturbance,
  kit: NodeKit,
  replies: ExpectedReplies,
): void {
  if (mainProcess.platform === 'win32') return;
  const delay = createDelay(kit, 'a child process');
  const kill = mainProcess.kill.bind(mainProcess);
  const { ChildProcess } = builtin('node:child_process');

  type Child = ChildProcess & { _handle: Handle | null };
  kit.patches.around<Child>(ChildProcess.prototype, 'spawn', (proceed, child) => {
    const result = proceed();
    const { pid, _handle: handle } = child;
    if (!pid || !handle) return result;
    const signal = (name: NodeJS.Signals): boolean => {
      try {
        // Once it has been reaped, its pid may be another's.
        return child._handle !== null && kill(pid, name);
      } catch {
        return false; // It belongs to another user, as under sudo.
      }
    };
    let resume: (() => void) | undefined;
    const stop = (point: 'launch' | 'reply'): void => {
      const run = disturbance.disturber.current();
      const ms = run?.draw(point, run.subject('child', 'the child process'));
      if (!run || !ms || resume || !signal('SIGSTOP')) return;
      resume = delay(run, ms, () => {
        resume = undefined;
        if (signal('SIGCONT')) replies.sentTo(handle);
      });
    };
    stop('launch');
    beforeCall(child, 'send', () => stop('reply'));
    if (child.stdin) beforeCall(child.stdin, 'write', () => stop('reply'));
    // A stopped process would hear of most signals only later.
    beforeCall(handle, 'kill', () => resume?.());
    return result;
  });
}

/** A thread cannot be stopped. So it is started late, and its messages are held back. */
export function disturbWorkers(
  disturbance: Disturbance,
  kit: NodeKit,
  replies: ExpectedReplies,
): void {
  const delay = createDelay(kit, 'a worker thread');
  const subjectIn = (run: DisturbedRun): Subject => run.subject('worker', 'the worker');

  /** For each worker that a run started and that is still there: the messages that are held. */
  const inboxes = new WeakMap<object, (() => unknown)[]>();

  kit.onResource<Thread>('WORKER', (handle, { isNew }) => {
    const run = isNew ? disturbance.disturber.current() : undefined;
    if (!run) return;
    const ms = run.draw('launch', subjectIn(run));
    const { startThread } = handle;
    const start = (): void => {
      startThread.call(handle);
      replies.sentTo(handle);
    };
    handle.startThread = () => {
      const inbox: (() => unknown)[] = [];
      inboxes.set(handle, inbox);
      // Node too hands on all that is left as a worker exits, and then drops its listeners.
      beforeCall(handle, 'onexit', () => {
        inboxes.delete(handle);
        for (const emit of inbox.splice(0)) emit();
      });
      if (ms === 0) return startThread.call(handle);
      // One that never started would never report its exit.
      return beforeCall(handle, 'stopThread', delay(run, ms, start));
    };
  });

  const { prototype } = builtin('node:worker_threads').Worker;
  kit.patches.around<Worker>(prototype, 'emit', (proceed, worker, [event]) => {
    const inbox = inboxes.get(hiddenField(worker, 'kHandle') ?? worker);
    if (!inbox || (event !== 'message' && event !== 'error')) return proceed();
    if (inbox.length > 0) return inbox.push(proceed) > 0;
    const run = event === 'message' ? disturbance.disturber.current() : undefined;
    const ms = run?.draw('reply', subjectIn(run));
    if (!run || !ms) return proceed();

    const emitNext = (): void => {
      const emit = inbox.shift();
      // Each comes in a callback of its own, after the promises that the last one settled.
      if (inbox.length > 0) delay(run, 1, emitNext);
      emit?.();
    };
    delay(run, ms, emitNext);
    return inbox.push(proceed) > 0;
  });
}

/** The two kinds of task that the loop needs from the page. */
import type { Method } from '../shared/patches';
import { STARVED_MS } from './limits';
import { native } from './natives';
import { realTimeout } from './real-timers';

const messages: (() => void)[] = [];
/** Taken before it is patched, since a task of ours is not work to wait for. */
const postMessage = Reflect.get(globalThis.MessagePort?.prototype ?? {}, 'postMessage') as Method;
let channel: MessageChannel | undefined;

function postMessageTask(callback: () => void): void {
  if (!channel) {
    channel = new native.MessageChannel();
    channel.port1.onmessage = () => messages.shift()?.();
  }
  messages.push(callback);
  postMessage.call(channel.port2, undefined);
}

/** Runs before the tasks that are queued from now on. */
export function postFirst(callback: () => void): void {
  if (native.postTask) void native.postTask(callback, { priority: 'user-blocking' });
  else postMessageTask(callback);
}

function postInBackground(callback: () => void): void {
  if (native.postTask) void native.postTask(callback, { priority: 'background' });
  // A message and then a timer pass through both queues that scripts use. A timer that is set from
  // a message is not held to 4 ms, as nested timers are.
  else postMessageTask(() => realTimeout(callback, 0));
}

/** Calls back when no other task is queued, or with `false` if the page is never quiet. */
export class LastTask {
  /** Stands for the open request, so that a late task cannot serve a newer one. */
  private ticket: object | undefined = undefined;
  private isGuarded = false;

  constructor(private readonly callback: (isQuiet: boolean) => void) {}

  request(): void {
    if (this.ticket) return;
    const ticket = (this.ticket = {});
    postInBackground(() => this.run(ticket, true));
    this.guard();
  }

  cancel(): void {
    this.ticket = undefined;
  }

  private run(ticket: object, isQuiet: boolean): void {
    if (ticket !== this.ticket) return;
    this.ticket = undefined;
    this.callback(isQuiet);
  }

  /** A timer steps in if the page is never quiet. One serves many requests, as it is costly. */
  private guard(): void {
    const { ticket } = this;
    if (this.isGuarded || !ticket) return;
    this.isGuarded = true;
    realTimeout(() => {
      this.isGuarded = false;
      this.run(ticket, false);
      this.guard();
    }, STARVED_MS);
  }
}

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
  // Through both of the queues that scripts use. The first also spares the timer its 4 ms clamp.
  else postMessageTask(() => realTimeout(callback, 0));
}

/** Calls back when no other task is queued, or with `false` if the page is never quiet. */
export class LastTask {
  /** Counts the requests, so that a late task cannot serve a newer one. */
  private ticket = 0;
  private isWanted = false;
  private isGuarded = false;

  constructor(private readonly callback: (isQuiet: boolean) => void) {}

  request(): void {
    if (this.isWanted) return;
    this.isWanted = true;
    const ticket = ++this.ticket;
    postInBackground(() => this.run(ticket, true));
    this.guard();
  }

  cancel(): void {
    this.isWanted = false;
  }

  private run(ticket: number, isQuiet: boolean): void {
    if (!this.isWanted || ticket !== this.ticket) return;
    this.isWanted = false;
    this.callback(isQuiet);
  }

  /** One timer serves many requests, as it costs more than the task itself. */
  private guard(): void {
    if (this.isGuarded || !this.isWanted) return;
    this.isGuarded = true;
    const { ticket } = this;
    realTimeout(() => {
      this.isGuarded = false;
      this.run(ticket, false);
      this.guard();
    }, STARVED_MS);
  }
}

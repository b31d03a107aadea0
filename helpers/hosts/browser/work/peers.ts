/** What has a clock of its own: workers, other frames and windows, and media. */
import { Activity } from '../../../contract/host';
import { afterCall, afterGet, afterNew, prototypeOf } from '../intercept';
import { listen, realNow } from '../natives';
import { GONE, type Tracker } from './tracker';

/** How long a peer of an earlier test may take to speak again. */
const ECHO_MS = 3000;

interface Contact {
  /** The last test that turned to it. */
  test: number;
  lastAt: number;
  isWatched: boolean;
}

const WITH_OWN_CLOCK = {
  Worker: 'a worker',
  SharedWorker: 'a shared worker',
  AudioContext: 'an AudioContext',
  MediaRecorder: 'a MediaRecorder',
  RTCPeerConnection: 'an RTCPeerConnection',
  WebTransport: 'a WebTransport',
};

/**
 * Nothing makes a test end its workers, so most outlive it. A peer therefore holds the clock only
 * for a test that makes it or turns to it, and for a moment after it last spoke.
 */
export class Peers {
  private readonly contacts = new WeakMap<object, Contact>();
  private readonly ended = new WeakSet<object>();
  /** The peer at the far end of a port. */
  private readonly farEnds = new WeakMap<object, object>();
  private readonly twins = new WeakMap<object, MessagePort>();
  private readonly names = new WeakMap<object, string>();

  constructor(private readonly tracker: Tracker) {}

  watch(): void {
    for (const [kind, name] of Object.entries(WITH_OWN_CLOCK)) {
      afterNew(kind, (peer) => this.turnTo(peer, name));
      afterCall<object>(prototypeOf(kind), 'terminate close stop', (peer) => this.end(peer));
    }
    afterCall<object>(prototypeOf('Worker'), 'postMessage', (worker, [, transfer]) => {
      this.turnTo(worker, WITH_OWN_CLOCK.Worker);
      this.handOver(transfer, worker);
    });
    afterGet(prototypeOf('HTMLIFrameElement'), 'contentWindow', (inner, frame: HTMLElement) => {
      if (inner) this.turnTo(frame, 'a frame');
      return inner;
    });
    afterCall(globalThis, 'open', (_self, _args, opened: Window | null) => {
      if (opened) this.turnTo(opened, 'a window', () => opened.closed);
    });
    this.watchPorts();
  }

  turnTo(peer: object, name: string, isOver = (): boolean => isDetached(peer)): void {
    if (this.ended.has(peer)) return;
    const known = this.contacts.get(peer);
    const contact = known ?? { test: 0, lastAt: 0, isWatched: false };
    contact.test = this.tracker.testNumber;
    this.contacts.set(peer, contact);
    this.names.set(peer, name);
    const keepWatching = (): void => {
      contact.lastAt = realNow();
      if (contact.isWatched) return this.tracker.stir();
      contact.isWatched = true;
      this.tracker.add(name, () => {
        const activity = this.ended.has(peer) || isOver() ? GONE : this.activityOf(contact);
        contact.isWatched = activity !== GONE;
        return activity;
      });
    };
    keepWatching();
    if (known || !(peer instanceof EventTarget)) return;
    listen(peer, 'message', (event) => {
      keepWatching();
      for (const port of (event as MessageEvent).ports ?? []) this.farEnds.set(port, peer);
    });
  }

  private end(peer: object): void {
    this.ended.add(peer);
    this.tracker.stir();
  }

  private activityOf({ test, lastAt }: Contact): number {
    if (test === this.tracker.testNumber) return Activity.OwnClock;
    return realNow() - lastAt < ECHO_MS ? Activity.MayReply : GONE;
  }

  private watchPorts(): void {
    afterNew<MessageChannel>('MessageChannel', ({ port1, port2 }) => {
      this.twins.set(port1, port2).set(port2, port1);
    });
    afterGet(prototypeOf('SharedWorker'), 'port', (port: MessagePort, worker: object) => {
      this.farEnds.set(port, worker);
      return port;
    });
    afterCall<object>(prototypeOf('MessagePort'), 'postMessage', (port, [, transfer]) => {
      const peer = this.farEnds.get(port);
      if (!peer) return this.tracker.stir();
      this.turnTo(peer, this.names.get(peer) ?? 'a worker');
      this.handOver(transfer, peer);
    });
  }

  /** What is sent through the twin of a port that has left now reaches the peer. */
  private handOver(given: unknown, peer: object): void {
    const list = Array.isArray(given) ? given : (given as { transfer?: unknown } | null)?.transfer;
    for (const port of Array.isArray(list) ? list : []) {
      const twin = this.twins.get(port as object);
      if (twin) this.farEnds.set(twin, peer);
    }
  }
}

const isDetached = (peer: object): boolean => peer instanceof Node && !peer.isConnected;

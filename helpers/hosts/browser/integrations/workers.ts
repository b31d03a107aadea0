/**
 * Workers, and other peers with a clock of their own: frames, windows, audio and WebRTC. Nothing
 * makes a test end them, so most outlive it. A peer therefore holds the clock only for a test that
 * makes it or contacts it, and for a moment after it last spoke.
 */
import { CATCH_UP_MS } from '../../../common/limits';
import { Activity } from '../../../contract/host';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';
import { KARMA_BLOCK_MS, NO_ANSWER_MS } from '../limits';
import { native, realNow } from '../natives';

interface Peer {
  readonly name: string;
  /** The last test that contacted it. */
  test: number;
  lastSpokeAt: number;
  isListed?: boolean;
}

const CLASSES = {
  Worker: 'a worker',
  SharedWorker: 'a shared worker',
  AudioContext: 'an AudioContext',
  MediaRecorder: 'a MediaRecorder',
  RTCPeerConnection: 'an RTCPeerConnection',
  WebTransport: 'a WebTransport',
};
const RUNS_SCRIPTS = /worker|frame|window/;

/** Returns what to call when a test makes or uses a peer. */
export const workers: PageIntegration<(target: object, name: string) => void> = {
  name: 'workers',
  install({ time, work, track, around, after, afterNew, listen }) {
    const peers = new WeakMap<object, Peer>();
    const ended = new WeakSet<object>();
    /** The peer at the far end of a port. */
    const farEnds = new WeakMap<object, object>();
    /** For each port of a `MessageChannel`, the other one. */
    const otherPorts = new WeakMap<object, MessagePort>();

    const isOver = (target: object): boolean =>
      ended.has(target) ||
      (target as Window).closed === true ||
      (target instanceof Node && !target.isConnected);

    /** The peers that can read the true date. Ours has to agree with it while they last. */
    const dateReaders = new Set<object>();
    const leadMs = (): number => time.peekWall() - native.dateNow();
    function hasDateReaders(): boolean {
      for (const target of dateReaders) if (isOver(target)) dateReaders.delete(target);
      return dateReaders.size > 0;
    }
    /** Our date stands still until the driver's next turn, and a peer's does not. */
    function catchUp(): void {
      if (hasDateReaders() && leadMs() < 0) time.calendar.meetTrueDate(0);
    }
    /** Really waits for what has been skipped, before the peer can read its clock. */
    function shareDate(target: object): void {
      dateReaders.add(target);
      const mayBlock = !('__karma__' in globalThis) || leadMs() <= KARMA_BLOCK_MS;
      if (mayBlock) time.calendar.makeUpForSkips();
      time.calendar.meetTrueDate(mayBlock ? Infinity : 0);
    }
    listen(globalThis, 'message', catchUp);
    // A lead that is too long to wait out can only be dropped before a test has read the date.
    work.seesTrueDate = () => hasDateReaders() && leadMs() > CATCH_UP_MS.unread;

    function activityOf(target: object, { test, lastSpokeAt }: Peer): number {
      if (isOver(target)) return GONE;
      if (test !== work.testNumber)
        return realNow() - lastSpokeAt < NO_ANSWER_MS ? Activity.MayReply : GONE;
      catchUp();
      return Activity.OwnClock;
    }

    function keepListed(target: object, peer: Peer): void {
      peer.lastSpokeAt = realNow();
      if (peer.isListed) return work.noteActivity();
      peer.isListed = true;
      const release = (): void => void (peer.isListed = false);
      track({ name: peer.name, poll: () => activityOf(target, peer), release });
    }

    function contact(target: object, name = CLASSES.Worker): void {
      const known = peers.get(target);
      const peer = known ?? { name, test: 0, lastSpokeAt: 0 };
      peers.set(target, peer);
      if (RUNS_SCRIPTS.test(peer.name) && !isOver(target)) shareDate(target);
      peer.test = work.testNumber;
      keepListed(target, peer);
      if (known || !(target instanceof EventTarget)) return;
      listen(target, 'message', (event) => {
        keepListed(target, peer);
        catchUp();
        for (const port of (event as MessageEvent).ports ?? []) farEnds.set(port, target);
      });
    }

    function send(proceed: () => unknown, self: object, [, options]: unknown[]): unknown {
      const target = self instanceof MessagePort ? farEnds.get(self) : self;
      if (!target) return proceed();
      contact(target);
      // Once a port has been handed over, the other port of its channel leads to the peer.
      const ports = (Object(options) as StructuredSerializeOptions).transfer ?? options;
      for (const port of Array.isArray(ports) ? ports : []) {
        const other = otherPorts.get(port as object);
        if (other) farEnds.set(other, target);
      }
      return proceed();
    }

    for (const [kind, name] of Object.entries(CLASSES)) {
      afterNew<object>(kind, (target) => contact(target, name));
      after<object>(
        kind,
        'terminate close stop',
        (target) => (ended.add(target), work.noteActivity()),
      );
    }
    afterNew<MessageChannel>('MessageChannel', ({ port1, port2 }) =>
      otherPorts.set(port1, port2).set(port2, port1),
    );
    around('Worker MessagePort', 'postMessage', send);
    const onPortRead = (worker: object, _args: unknown, port: object): unknown =>
      farEnds.set(port, worker);
    after('SharedWorker', 'port', onPortRead, 'get');
    const onWindowRead = (frame: object, _args: unknown, inner: unknown): unknown =>
      inner && contact(frame, 'a frame');
    after('HTMLIFrameElement', 'contentWindow contentDocument', onWindowRead, 'get');
    after(globalThis, 'open', (_self, _args, made?: Window) => made && contact(made, 'a window'));
    return contact;
  },
};

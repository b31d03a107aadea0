/**
 * Workers, and other peers with a clock of their own: frames, windows, audio and WebRTC. Nothing
 * makes a test end them, so most outlive it. A peer therefore holds the clock only for a test that
 * makes it or contacts it, and for a moment after it last spoke.
 */
import { Activity } from '../../../../contract/host';
import { GONE } from '../../../shared/work-list';
import type { PageIntegration } from '../../kit';
import { NO_ANSWER_MS } from '../../limits';
import { realNow } from '../../natives';
import { shareDate } from './date';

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
  install(kit) {
    const { work, track, around, after, afterNew, listen } = kit;
    const peers = new WeakMap<object, Peer>();
    const ended = new WeakSet<object>();
    /** The peer at the far end of a port. */
    const farEnds = new WeakMap<object, object>();
    const twins = new WeakMap<object, MessagePort>();

    const isOver = (target: object): boolean =>
      ended.has(target) ||
      (target as Window).closed === true ||
      (target instanceof Node && !target.isConnected);
    const date = shareDate(kit, isOver);

    function activityOf(target: object, { test, lastSpokeAt }: Peer): number {
      if (isOver(target)) return GONE;
      if (test !== work.testNumber)
        return realNow() - lastSpokeAt < NO_ANSWER_MS ? Activity.MayReply : GONE;
      date.catchUp();
      return Activity.OwnClock;
    }

    function keepListed(target: object, peer: Peer): void {
      peer.lastSpokeAt = realNow();
      if (peer.isListed) return work.stir();
      peer.isListed = true;
      const release = (): void => void (peer.isListed = false);
      track({ name: peer.name, poll: () => activityOf(target, peer), release });
    }

    function contact(target: object, name = CLASSES.Worker): void {
      const known = peers.get(target);
      const peer = known ?? { name, test: 0, lastSpokeAt: 0 };
      peers.set(target, peer);
      if (RUNS_SCRIPTS.test(peer.name) && !isOver(target)) date.meet(target);
      peer.test = work.testNumber;
      keepListed(target, peer);
      if (known || !(target instanceof EventTarget)) return;
      listen(target, 'message', (event) => {
        keepListed(target, peer);
        date.catchUp();
        for (const port of (event as MessageEvent).ports ?? []) farEnds.set(port, target);
      });
    }

    function send(proceed: () => unknown, self: object, [, options]: unknown[]): unknown {
      const target = self instanceof MessagePort ? farEnds.get(self) : self;
      if (!target) return proceed();
      contact(target);
      // What is sent through the twin of a port that has left now reaches the peer.
      const ports = (Object(options) as StructuredSerializeOptions).transfer ?? options;
      for (const port of Array.isArray(ports) ? ports : []) {
        const twin = twins.get(port as object);
        if (twin) farEnds.set(twin, target);
      }
      return proceed();
    }

    for (const [kind, name] of Object.entries(CLASSES)) {
      afterNew<object>(kind, (target) => contact(target, name));
      after<object>(kind, 'terminate close stop', (target) => (ended.add(target), work.stir()));
    }
    afterNew<MessageChannel>('MessageChannel', ({ port1, port2 }) =>
      twins.set(port1, port2).set(port2, port1),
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

/** Asks libuv whether anything that Node does not list keeps the event loop alive. */
import { internals, mainProcess } from '../../natives';

/** An addon keeps a handle ref'd while it expects to call back. A request is on the thread pool. */
export type Finding = 'nothing' | 'request' | 'handle';

interface Refable {
  ref?(): void;
  unref?(): void;
}

interface Entry {
  type: string;
  is_active: boolean;
  is_referenced?: boolean;
}

/** The loop itself, and the handles behind Node's timers and immediates. */
const NODES_OWN = new Set(['loop', 'timer', 'idle']);

function readLibuv(): Entry[] {
  const report = mainProcess.report as NodeJS.ProcessReport & { excludeNetwork: boolean };
  const { excludeNetwork } = report;
  // It would otherwise look up the name of each socket's peer.
  report.excludeNetwork = true;
  try {
    return (report.getReport({ stack: '' } as Error) as { libuv: Entry[] }).libuv;
  } finally {
    report.excludeNetwork = excludeNetwork;
  }
}

/**
 * Only a diagnostic report tells this, and it takes a few ms. Node's own handles are unref'd
 * meanwhile. Call from a real timer, when the one handle behind all timers is at rest.
 */
export function findUnlistedWork(): Finding {
  // A UDP socket warns when its `_handle` is read.
  const handles = (internals.getActiveHandles?.() ?? []).map((owner): Refable | null =>
    '_handle' in owner && !('sendto' in owner) ? (owner._handle as Refable | null) : owner,
  );
  for (const handle of handles) handle?.unref?.();
  try {
    const active = readLibuv().filter((entry) => entry.is_active && entry.is_referenced !== false);
    if (active.some(({ type }) => !NODES_OWN.has(type))) return 'handle';
    return active.length > 0 ? 'request' : 'nothing';
  } finally {
    for (const handle of handles) handle?.ref?.();
  }
}

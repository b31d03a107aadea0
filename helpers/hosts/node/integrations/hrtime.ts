import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import type { NodeIntegration } from '../kit';
import { native, originNs, ownProcess, uptimeAtOrigin } from '../natives';

const NS_PER_SECOND = 1_000_000_000n;

function patchHrtime(time: VirtualTime, patches: Patches): void {
  if (ownProcess.hrtime !== native.hrtime) return; // It is ours already, or a fake or a stub.

  const bigint = (): bigint => {
    const ms = time.monotonic();
    const whole = Math.floor(ms);
    return originNs + BigInt(whole) * 1_000_000n + BigInt(Math.round((ms - whole) * 1e6));
  };
  const hrtime = (since?: [number, number]): [number, number] => {
    if (since !== undefined) native.hrtime(since); // Node throws its own error for a bad one.
    const now = bigint();
    const seconds = Number(now / NS_PER_SECOND) - (since?.[0] ?? 0);
    const nanos = Number(now % NS_PER_SECOND) - (since?.[1] ?? 0);
    return nanos < 0 ? [seconds - 1, nanos + 1e9] : [seconds, nanos];
  };
  // For references to the old function, such as the ES imports that Jest binds before we run.
  patches.set(native.hrtime, 'bigint', bigint);
  patches.set(ownProcess, 'hrtime', Object.assign(hrtime, { bigint }));
}

/** `process.hrtime` and `process.uptime`. */
export const hrtime: NodeIntegration = {
  name: 'hrtime',
  install({ beforeCallback, patches, time }) {
    patchHrtime(time, patches);
    beforeCallback(() => patchHrtime(time, patches));
    patches.wrap(ownProcess, 'uptime', () => () => uptimeAtOrigin + time.monotonic() / 1000);
  },
};

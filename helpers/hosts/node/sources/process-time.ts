import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import { native, originNs, ownProcess, uptimeAtOrigin } from '../natives';

const NS_PER_SECOND = 1_000_000_000n;

export function patchHrtime(time: VirtualTime, patches: Patches): void {
  if (ownProcess.hrtime !== native.hrtime) return; // ours already, or a fake or stub

  const bigint = (): bigint => {
    const ms = time.monotonic();
    const whole = Math.floor(ms);
    return originNs + BigInt(whole) * 1_000_000n + BigInt(Math.round((ms - whole) * 1e6));
  };
  const hrtime = (since?: [number, number]): [number, number] => {
    if (since !== undefined) native.hrtime(since); // throws Node's own error for a bad argument
    const now = bigint();
    const seconds = Number(now / NS_PER_SECOND) - (since?.[0] ?? 0);
    const nanos = Number(now % NS_PER_SECOND) - (since?.[1] ?? 0);
    return nanos < 0 ? [seconds - 1, nanos + 1e9] : [seconds, nanos];
  };
  // For references to the old function, such as the ES imports that Jest binds before we run.
  patches.set(native.hrtime, 'bigint', bigint);
  patches.set(ownProcess, 'hrtime', Object.assign(hrtime, { bigint }));
}

export function patchUptime(time: VirtualTime, patches: Patches): void {
  patches.wrap(ownProcess, 'uptime', () => () => uptimeAtOrigin + time.monotonic() / 1000);
}

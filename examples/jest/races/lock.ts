import { delay } from 'babel-plugin-virtual-time/helpers';

export const LEASE_MS = 1000;

/** Keeps a lease for five periods, and returns whether it ever ran out. */
export async function holdLease(renewEveryMs: number): Promise<boolean> {
  let hasLapsed = false;
  for (let period = 0; period < 5; period++) {
    const expiresAt = Date.now() + LEASE_MS;
    await delay(renewEveryMs);
    hasLapsed ||= Date.now() >= expiresAt;
  }
  return hasLapsed;
}

import type { VirtualTime } from '../../../run/virtual-time';
import { native } from '../natives';
import { meetTrueClock } from './true-clock';

interface TlsHandle {
  getCertificate?(): { valid_from?: string; valid_to?: string } | null | undefined;
}

/** Certificates are dated in whole seconds. */
const LEAST_LEAD_MS = 100;

/**
 * OpenSSL judges a certificate by the true date. One that was made, or has run out, between that
 * date and ours would get the wrong answer, so the handshake waits for the true date.
 */
export function waitForCertificate(handle: TlsHandle, time: VirtualTime): void {
  const [ours, truly] = [time.peekWall(), native.dateNow()];
  if (ours - truly < LEAST_LEAD_MS) return;
  const { valid_from = '', valid_to = '' } = handle.getCertificate?.() ?? {};
  const bounds = [valid_from, valid_to].map((text) => native.Date.parse(text));
  if (bounds.some((bound) => bound > truly && bound <= ours)) meetTrueClock(time);
}

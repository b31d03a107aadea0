import type { VirtualTime } from '../../../run/virtual-time';
import type { NodeIntegration } from '../kit';
import { native } from '../natives';
import { meetTrueClock } from '../true-clock';

interface TlsHandle {
  getCertificate?(): { valid_from?: string; valid_to?: string } | null | undefined;
}

function waitForCertificate(handle: TlsHandle, time: VirtualTime): void {
  const [ours, truly] = [time.peekWall(), native.dateNow()];
  // Certificates are dated in whole seconds.
  if (Math.floor(ours / 1000) <= Math.floor(truly / 1000)) return;
  const { valid_from = '', valid_to = '' } = handle.getCertificate?.() ?? {};
  const bounds = [valid_from, valid_to].map((text) => native.Date.parse(text));
  if (bounds.some((bound) => bound > truly && bound <= ours)) meetTrueClock(time);
}

/**
 * OpenSSL judges a certificate by the true date. One that was made, or has run out, between that
 * date and ours would get the wrong answer, so the handshake waits for the true date.
 */
export const tls: NodeIntegration = {
  name: 'tls',
  install({ onResource, guard, time }) {
    // The handle gets its certificate only after it is announced.
    onResource('TLSWRAP', (handle) =>
      native.nextTick(guard, () => waitForCertificate(handle, time)),
    );
  },
};

import { request } from '../handles';
import type { NodeIntegration } from '../kit';

export const dns: NodeIntegration = {
  name: 'dns',
  install({ onResource, onDisturb }) {
    // Node lists a lookup among its active requests, but not a query such as `dns.resolve`.
    onResource('QUERYWRAP', () => request('a DNS query'));

    onDisturb((disturbance) => {
      const hold = (kind: string, label: string, name: string): void =>
        onResource(kind, (pending) => disturbance.holdRequest(pending, label, name));
      hold('GETADDRINFOREQWRAP', 'lookup', 'dns.lookup');
      hold('GETNAMEINFOREQWRAP', 'lookupService', 'dns.lookupService');
      hold('QUERYWRAP', 'resolve', 'a DNS query');
    });
  },
};

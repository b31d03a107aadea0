import { GONE } from '../../shared/work-list';
import { request } from '../handles';
import type { NodeIntegration } from '../kit';
import { SILENT_WORK_MS } from '../limits';
import { realNow } from '../natives';

const NAME = 'a native addon';

/**
 * A native addon's request calls back soon. Its channel for later callbacks looks just the same,
 * and may never be used, so neither holds the clock for long.
 */
export const addons: NodeIntegration = {
  name: 'addons',
  install({ onResource, work }) {
    onResource('ADDON', (_resource, { type }) => {
      // napi-rs opens this channel whenever one of its addons loads, and never uses it for work.
      if (type === 'CustomGC') return undefined;
      work.addWaker(NAME, () => true);
      const pending = request(NAME);
      const until = realNow() + SILENT_WORK_MS;
      return { ...pending, poll: () => (realNow() < until ? pending.poll() : GONE) };
    });
  },
};

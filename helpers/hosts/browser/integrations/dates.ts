import { patchDate } from '../../shared/date';
import { patchIntl } from '../../shared/intl';
import { patchTemporal } from '../../shared/temporal';
import type { PageIntegration } from '../kit';

/** Returns what patches them again, after another library has put the page's own back. */
export const dates: PageIntegration<() => void> = {
  name: 'dates',
  install({ time, patches, beforeCallback }) {
    function patch(): void {
      patchIntl(time, patches);
      if (patchDate(globalThis, patches, () => time.wall())) patchTemporal(time, patches);
    }
    patch();
    beforeCallback(patch);
    return patch;
  },
};

import { findJasmine } from '../../shared/jasmine';
import type { NodeIntegration } from '../kit';
import { native, realm } from '../natives';
import { hookIntoJasmine } from '../runners/jasmine';

/**
 * Jasmine's mock date starts from the `Date` that it found as it loaded, and puts that one back.
 * Its clock is frozen against patches, so we listen to the global instead.
 */
export const jasmine: NodeIntegration = {
  name: 'jasmine',
  install({ patches, time }) {
    const found = findJasmine();
    if (!found) return;
    hookIntoJasmine(found);
    const ours = realm.Date;
    let current = ours;
    function set(value: DateConstructor): void {
      current = value === native.Date ? ours : value;
      const mocked = current !== ours && current?.name === 'FakeDate' ? current.now() : NaN;
      const startsAtTrueDate = Math.abs(mocked - native.dateNow()) <= 1;
      if (startsAtTrueDate && Math.abs(mocked - time.peekWall()) > 1) {
        findJasmine()?.clock?.().mockDate(new native.Date(time.peekWall()));
      }
    }
    patches.define(realm, 'Date', { get: () => current, set });
  },
};

import { findJasmine } from '../../shared/jasmine';
import type { NodeIntegration } from '../kit';
import { native, realm } from '../natives';
import { hookIntoJasmine } from '../runners/jasmine';

/**
 * Jasmine's mock date starts from the `Date` that it found as it loaded, and puts that one back.
 * Its clock is frozen against patches, so we watch what it does to `Date` instead.
 */
export const jasmine: NodeIntegration = {
  name: 'jasmine',
  install({ patches, time }) {
    const found = findJasmine();
    if (!found) return;
    hookIntoJasmine(found);

    // `mockDate()` asks whether `undefined` is a date, reads the true one, and sets the global.
    const isInstance = Function.prototype[Symbol.hasInstance];
    let askedAt = Infinity;
    patches.set(native.Date, Symbol.hasInstance, function (this: unknown, value: unknown) {
      askedAt = value === undefined ? native.dateNow() : Infinity;
      return isInstance.call(this, value);
    });

    const ours = realm.Date;
    let current = ours;
    function set(value: DateConstructor): void {
      current = value === native.Date ? ours : value;
      const mocked = current?.name === 'FakeDate' ? current.now() : NaN;
      if (mocked >= askedAt && mocked <= native.dateNow()) {
        findJasmine()?.clock().mockDate(new native.Date(time.peekWall()));
      }
    }
    patches.define(realm, 'Date', { get: () => current, set });
  },
};

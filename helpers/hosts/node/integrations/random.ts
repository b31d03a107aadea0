import type { NodeIntegration } from '../kit';
import { realm } from '../natives';

const { Math } = realm;
const atStart = Reflect.get(Math, 'random');

/** Under `disturb`, a test's random numbers come from its seed. */
export const random: NodeIntegration = {
  name: 'random',
  install({ beforeCallback, onDisturb, patches }) {
    onDisturb(({ disturber }) => {
      // A test that has stubbed it has chosen its own numbers. The next one may not have.
      const patch = (): void => {
        if (Math.random !== atStart || !/\[native code]/.test(String(atStart))) return;
        patches.around(Math, 'random', (proceed) => disturber.current()?.random() ?? proceed());
      };
      patch();
      beforeCallback(patch);
    });
  },
};

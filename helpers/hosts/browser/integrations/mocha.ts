import { linkMocha } from '../../shared/mocha';
import type { Runner } from '../../shared/runner-call';
import type { PageIntegration } from '../kit';

export const mocha: PageIntegration<Runner> = {
  name: 'mocha',
  install: ({ work }) => ({
    link(call) {
      // Mocha sets its timeout anew while a test runs, through a `setTimeout` that it has saved.
      const { test } = Object(call.self) as { test?: { resetTimeout?: () => void } };
      const reset = test?.resetTimeout;
      if (reset && !Object.hasOwn(test, 'resetTimeout')) {
        test.resetTimeout = () => {
          const leave = work.enterRunner();
          reset.call(test);
          leave();
        };
      }
      return linkMocha(call);
    },
  }),
};

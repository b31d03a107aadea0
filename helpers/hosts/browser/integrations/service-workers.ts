/** A service worker lives from event to event, so it holds the clock only while it owes an answer. */
import { Activity } from '../../../contract/host';
import type { PageIntegration } from '../kit';
import { NO_ANSWER_MS } from '../limits';

export const serviceWorkers: PageIntegration = {
  name: 'service-workers',
  install({ work, after, listen }) {
    const questions: (() => void)[] = [];
    const onAnswer = (): void => questions.splice(0).forEach((end) => end());
    after('ServiceWorker', 'postMessage', () => {
      questions.push(work.hold('a service worker', Activity.Working, NO_ANSWER_MS));
      listen(navigator.serviceWorker, 'message', onAnswer);
    });
  },
};

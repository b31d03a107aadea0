import type { TimerInfo } from '../contract/api/types';
import { formatList, formatTimer, paragraphs } from './format';

export function describeLeaks(title: string, leaks: TimerInfo[]): string {
  const count = leaks.length === 1 ? '1 timer' : `${leaks.length} timers`;
  return paragraphs(
    formatList(`"${title}" left ${count} pending`, leaks, formatTimer, 100),
    'Clear each in the test or an afterEach, unref it, or start it in scope.background.launch().',
  );
}

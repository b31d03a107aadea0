import type { RunnerLink } from '../contract/host';
import type { Settings } from '../contract/api/options';
import type { Site } from '../contract/wire/protocol';
import type { Mode } from '../driver/pace';

/** One call of a test's or hook's callback by the runner. */
export interface Call {
  site: Site;
  /** For a hook: the site of the test that it runs for, where the runner tells. */
  testSite?: Site;
  link: RunnerLink;
  settings: Settings;
  file: string;
  /** Absent if it is sure to be asynchronous. */
  body?: Site['body'];
}

/** `off`: only tests that use `scope` skip. `none`: the platform has no virtual clock. */
export type Power = 'on' | 'off' | 'none';

/** The mode that it starts in. All but `real` become `virtual` at the first use of `scope`. */
export function modeOf(call: Call, hasUsedScope: boolean, power: Power): Mode {
  const { site, testSite, settings, body, link } = call;
  if (site.time === 'real' || power === 'none' || link.overlaps) return 'real';
  if (site.usesScope) return 'virtual';
  if (testSite?.time === 'real') return 'real';
  if (power === 'off' || (site.time === 'passive' && !testSite)) return 'passive';
  return body && !hasUsedScope && settings.now === undefined ? 'synchronous' : 'virtual';
}

/** Whether a timer that it sets may be one that it, or its test, goes on to wait for. */
export const mayWait = ({ body, site }: Call): boolean => body !== 'sync' || !!site.hook;

export function titleOf({ site: { hook, line }, link }: Call): string {
  if (hook === 'suite' || link.title === undefined) {
    return `${hook ? 'hook' : 'test'} at line ${line}`;
  }
  return hook === 'afterEach' ? `${link.title} (afterEach)` : link.title;
}

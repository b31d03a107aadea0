import type { Scope } from '../contract/api/types';

declare global {
  /** The running test's handle on time. The Babel plugin binds this name in test files. */
  const scope: Scope;
}

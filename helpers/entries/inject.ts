/**
 * What most rewritten files import first. The import itself starts the clock, because a file's other
 * imports run before its statements do, and may capture `Date.now` or set timers.
 */
import './load';
import type { FullEntry } from './entry';
import { RUNTIME_GLOBAL } from '../contract/wire/protocol';

(Reflect.get(globalThis, RUNTIME_GLOBAL) as FullEntry).startUnlessOff();

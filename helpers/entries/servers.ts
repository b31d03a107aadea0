/**
 * What a file with `serverClocks` imports ahead of its own modules. They may connect as they load,
 * before the file's statements have told the runtime its options.
 */
import { SERVER_CLOCKS } from '../contract/wire/servers';

Reflect.set(globalThis, SERVER_CLOCKS, true);

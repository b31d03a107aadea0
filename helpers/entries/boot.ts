/**
 * The runtime's whole bundle is the body of one function, which `compile` calls for each global
 * object. In it `globalThis`, `process`, `require`, `Promise`, `Object`, `Array` and the error
 * classes are that global object's. Literals and `async` functions belong to the main realm.
 */
import { createEntry } from './entry';
import { NodeHost, readEnv, warn } from '../hosts/node/node-host';
import { createRecordSink } from '../hosts/node/record-sink';
import { RUNTIME_GLOBAL } from '../contract/wire/protocol';

/** From compile.ts. */
declare const saveBytecode: () => void;

const createHost = (): NodeHost => new NodeHost(saveBytecode);
const entry = Object.freeze(createEntry(createHost, readEnv, createRecordSink, warn));
Object.defineProperty(globalThis, RUNTIME_GLOBAL, { value: entry });

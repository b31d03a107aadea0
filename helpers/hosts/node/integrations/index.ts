/** The list of Node's integrations. To add one, see CONTRIBUTING.md. */
import { SERVER_CLOCKS } from '../../../contract/wire/servers';
import type { VirtualTime } from '../../../run/virtual-time';
import { listeners } from '../../shared/listeners';
import type { NodeIntegration } from '../kit';
import { realm } from '../natives';
import { addons } from './addons';
import { dates } from './dates';
import { files } from './files';
import { hrtime } from './hrtime';
import { jasmine } from './jasmine';
import { performance } from './performance';
import { processes } from './processes';
import { random } from './random';
import { signals } from './signals';
import { sqlite } from './sqlite';
import { threads } from './threads';
import { timers } from './timers';
import { vitest } from './vitest';
import { vm } from './vm';
import { wasm } from './wasm';

/** These patch functions that nothing announces, and that a module may save as it loads. */
export const AT_START: NodeIntegration[] = [
  timers,
  dates,
  listeners,
  hrtime,
  performance,
  files,
  processes,
  threads,
  signals,
  random,
  wasm,
  vm,
  addons,
  sqlite,
  jasmine,
  vitest,
];

interface LateIntegration {
  /** Kinds of asynchronous resource, as for `onResource`. */
  resources: string;
  /** Called for each such resource. It may return nothing while its option is off. */
  load(this: void, time: VirtualTime): NodeIntegration | undefined;
}

const hasServerClocks = (time: VirtualTime): boolean =>
  SERVER_CLOCKS in realm || time.settings()?.serverClocks === true;

/** Each is compiled and installed when Node first makes one of its resources. */
export const ON_FIRST_USE: LateIntegration[] = [
  {
    resources: 'TCPWRAP TCPSERVERWRAP PIPEWRAP PIPESERVERWRAP TLSWRAP REUSED',
    load: () => (require('./sockets') as typeof import('./sockets')).sockets,
  },
  {
    resources: 'TCPWRAP TCPSERVERWRAP PIPESERVERWRAP HTTPINCOMINGMESSAGE',
    load: () => (require('./http') as typeof import('./http')).http,
  },
  {
    resources: 'TCPWRAP PIPEWRAP',
    load: (time) =>
      hasServerClocks(time) ? (require('./redis') as typeof import('./redis')).redis : undefined,
  },
  {
    resources: 'TCPWRAP PIPEWRAP',
    load: (time) =>
      hasServerClocks(time)
        ? (require('./postgres') as typeof import('./postgres')).postgres
        : undefined,
  },
  {
    resources: 'TLSWRAP',
    load: () => (require('./tls') as typeof import('./tls')).tls,
  },
  {
    resources: 'UDPWRAP',
    load: () => (require('./udp') as typeof import('./udp')).udp,
  },
  {
    resources: 'QUERYWRAP GETADDRINFOREQWRAP GETNAMEINFOREQWRAP',
    load: () => (require('./dns') as typeof import('./dns')).dns,
  },
  {
    resources: 'ZLIB',
    load: () => (require('./zlib') as typeof import('./zlib')).zlib,
  },
  {
    resources: 'JOB',
    load: () => (require('./jobs') as typeof import('./jobs')).jobs,
  },
  {
    resources: 'FILEHANDLE',
    load: () => (require('./file-streams') as typeof import('./file-streams')).fileStreams,
  },
  {
    resources: 'STATWATCHER FSEVENTWRAP',
    load: () => (require('./file-watchers') as typeof import('./file-watchers')).fileWatchers,
  },
];

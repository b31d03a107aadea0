/** The list of Node's integrations. To add one, see CONTRIBUTING.md. */
import type { NodeIntegration } from '../kit';
import { addons } from './addons';
import { dates } from './dates';
import { files } from './files';
import { hrtime } from './hrtime';
import { jasmine } from './jasmine';
import { performance } from './performance';
import { processes } from './processes';
import { signals } from './signals';
import { sqlite } from './sqlite';
import { threads } from './threads';
import { timers } from './timers';
import { vitest } from './vitest';
import { vm } from './vm';
import { wasm } from './wasm';
import { sockets } from './sockets';
import { http } from './http';
import { tls } from './tls';
import { udp } from './udp';
import { dns } from './dns';
import { zlib } from './zlib';
import { jobs } from './jobs';
import { fileStreams } from './file-streams';
import { fileWatchers } from './file-watchers';

export const AT_START: NodeIntegration[] = [
  timers,
  dates,
  hrtime,
  performance,
  files,
  processes,
  threads,
  signals,
  wasm,
  vm,
  addons,
  sqlite,
  jasmine,
  vitest,
  sockets,
  http,
  tls,
  udp,
  dns,
  zlib,
  jobs,
  fileStreams,
  fileWatchers,
];

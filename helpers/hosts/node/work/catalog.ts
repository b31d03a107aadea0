import { Activity } from '../../../contract/host';
import { builtin, isSandboxed } from '../natives';
import type { Inherited } from './census';
import { aliasOf, type SocketHandle } from './connection';
import { Datagrams } from './datagrams';
import { FileStreams } from './file-streams';
import { HandleWork } from './handles';
import { Pipes } from './pipes';
import { Prompts } from './prompts';
import { AddonRequest, Request } from './requests';
import { Tcp } from './tcp';
import { Threads } from './threads';
import { beforeCall, type Work } from './work';
import { ZlibWork } from './zlib';

const asyncHooks = builtin('node:async_hooks');
const NODE_TYPES = Reflect.get(asyncHooks, 'asyncWrapProviders') as object;

/** napi-rs opens this channel whenever one of its addons loads, and never uses it for work. */
const IDLE_ADDON_TYPE = 'CustomGC';

/** Moments at which a test comes close to a clock that is not ours. */
export interface Encounters {
  /** A process or thread is about to start. */
  spawning(): void;
  /** A socket is about to connect to another process. */
  connecting(this: void): void;
  generatingKeys(): void;
  startingTls(handle: object): void;
  watchingFile(handle: object): void;
  addWork(this: void, key: unknown, work: Work): void;
}

/** Knows which of Node's asynchronous resources are real work, and of what kind. */
export class Catalog {
  hasSeenAddon = false;
  readonly threads: Threads;
  private readonly children: Prompts;
  private readonly tcp: Tcp;
  private readonly pipes: Pipes;
  private readonly datagrams = new Datagrams();
  private readonly fileStreams = new FileStreams();

  constructor(private readonly encounters: Encounters) {
    this.threads = new Threads(encounters.addWork);
    this.tcp = new Tcp(encounters.connecting);
    this.children = new Prompts('a child process', encounters.addWork);
    this.pipes = new Pipes(encounters.connecting, this.children);
  }

  noteJob(type: string): void {
    if (type === 'KEYPAIRGENREQUEST') this.encounters.generatingKeys();
  }

  workFor(
    type: string,
    resource: object,
    id: number,
    triggerId: number,
    inTest: boolean,
  ): Work | undefined {
    const handle = resource as SocketHandle;
    const reused = type.endsWith('WRAP') && (resource as { handle?: SocketHandle }).handle;
    if (reused && !('getAsyncId' in resource)) return aliasOf(reused, id);
    switch (type) {
      case 'TLSWRAP':
        this.encounters.startingTls(handle);
        return aliasOf(handle, id);
      case 'TCPWRAP':
        return this.tcp.connection(handle, false);
      case 'TCPSERVERWRAP':
        return this.tcp.server(handle);
      case 'PIPEWRAP':
        return this.pipes.connection(handle, false, triggerId);
      case 'PIPESERVERWRAP':
        return this.pipes.server(handle, id);
      case 'UDPWRAP':
        return this.datagrams.socket(handle);
      case 'FILEHANDLE':
        return void this.fileStreams.noteHandle(id, resource);
      case 'FSREQCALLBACK':
        return this.fileStreams.readFor(triggerId);
      case 'ZLIB':
        return new ZlibWork(resource);
      case 'QUERYWRAP':
        return new Request('a DNS query');
      case 'WORKER':
        this.encounters.spawning();
        return this.threads.worker(handle);
      case 'MESSAGEPORT':
        return this.threads.port(resource);
      case 'PROCESSWRAP':
        this.encounters.spawning();
        this.children.sentTo(handle);
        beforeCall(handle, 'kill', () => this.children.sentTo(handle));
        return new HandleWork('a child process', handle, Activity.OwnClock);
      case 'STATWATCHER': // polls on libuv's own clock
        this.encounters.watchingFile(handle);
        return new HandleWork('fs.watchFile', handle, Activity.OwnClock);
      case 'FSEVENTWRAP':
        return new HandleWork('a file watcher', handle);
      case 'SIGNALWRAP':
        return inTest ? new HandleWork('a signal handler', handle) : undefined;
      default:
        return this.addonWork(type, resource);
    }
  }

  inherited(kind: Inherited, handle: SocketHandle, isDormant: boolean): Work {
    if (kind === 'child') {
      // In a sandbox it may be an earlier file's, which must not slow this one down.
      const holds = isDormant && isSandboxed ? Activity.Idle : Activity.OwnClock;
      return new HandleWork('a child process', handle, holds);
    }
    if (kind === 'server') return this.tcp.server(handle);
    return (kind === 'tcp' ? this.tcp : this.pipes).connection(handle, isDormant);
  }

  private addonWork(type: string, resource: object): Work | undefined {
    const isScripts = resource instanceof asyncHooks.AsyncResource;
    if (isScripts || type in NODE_TYPES || type === IDLE_ADDON_TYPE) return undefined;
    this.hasSeenAddon = true;
    return new AddonRequest('a native addon');
  }
}

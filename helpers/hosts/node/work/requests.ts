/** Work that ends with one callback: disk, DNS, connecting, crypto, native addons. */
import { Activity } from '../../../contract/host';
import { realNow } from '../natives';
import { BLIND_PATIENCE_MS, GONE, type Work } from './work';

/**
 * Names in `process.getActiveResourcesInfo()`, which lists libuv's requests whenever they began.
 * Writes are left out: one that waits for a slow reader is not progress, and sockets count bytes.
 */
const LIBUV_REQUESTS: Record<string, string | undefined> = {
  FSReqCallback: 'a file operation',
  FSReqPromise: 'a file operation',
  CloseReq: 'a file operation',
  GetAddrInfoReqWrap: 'a DNS lookup',
  GetNameInfoReqWrap: 'a DNS lookup',
  ConnectWrap: 'a connection attempt',
  SendWrap: 'a datagram',
};

export const libuvRequestNamed = (resource: string): string | undefined => LIBUV_REQUESTS[resource];

export class Request implements Work {
  readonly mayWake = false;
  private state: number = Activity.Working;

  constructor(readonly name: string) {}

  poll(): number {
    return this.state;
  }

  onCallback(): void {
    this.state = GONE;
  }
}

interface Job {
  ondone?: unknown;
  run(this: Job): unknown;
}

/** Crypto, and from Node 26 whole-file reads and writes. `getActiveResourcesInfo` lists neither. */
export function isJob(type: string, resource: object): resource is Job {
  return 'run' in resource && (type.endsWith('REQUEST') || type.startsWith('FSREQ'));
}

/** A synchronous call makes a job too, and never calls back. Only `run` tells them apart. */
export function watchJob(job: Job, onStart: (request: Work) => void): void {
  const run = Reflect.get(job, 'run');
  job.run = function () {
    const result = run.call(this) as Partial<Promise<unknown>> | undefined;
    if (result === undefined ? this.ondone : result.then) onStart(new Request('the thread pool'));
    return result;
  };
}

/**
 * A native addon's request calls back soon. Its channel for later callbacks looks just the same,
 * and may never be used, so neither holds the clock for long.
 */
export class AddonRequest extends Request {
  private readonly holdsUntil = realNow() + BLIND_PATIENCE_MS;

  override poll(): number {
    return realNow() < this.holdsUntil ? super.poll() : GONE;
  }
}

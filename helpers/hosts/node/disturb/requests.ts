/** DNS, connecting, crypto and compression finish late. Each is caught as Node makes its resource. */
import type { DisturbedRun } from '../../../explore/disturbed-run';
import type { Disturber } from '../../../explore/disturber';
import type { Method } from '../../shared/patches';
import { isJob } from '../work/requests';
import { deferred, holdCallback, holdPromise, operation } from './answers';

/** These have their callback by the time that they are announced. */
const REQUESTS: Record<string, [label: string, name: string] | undefined> = {
  GETADDRINFOREQWRAP: ['lookup', 'dns.lookup'],
  GETNAMEINFOREQWRAP: ['lookupService', 'dns.lookupService'],
  QUERYWRAP: ['resolve', 'a DNS query'],
  TCPCONNECTWRAP: ['connect', 'net.connect'],
  PIPECONNECTWRAP: ['connect', 'net.connect'],
};

type Resource = Record<string, Method | undefined>;

function disturbJob(run: DisturbedRun, job: Resource, isOnDisk: boolean): void {
  const begin = job.run as Method;
  job.run = () => {
    const { ondone } = job;
    const name = isOnDisk ? 'a file operation' : 'a crypto operation';
    const subject = (): ReturnType<typeof operation> =>
      operation(run, isOnDisk ? 'file' : 'crypto', name);
    if (!ondone) {
      // It is synchronous, or else gives a promise.
      const result = begin.call(job) as Partial<Promise<unknown>> | undefined;
      return result?.then ? holdPromise(run, subject(), result) : result;
    }
    const asked = subject();
    const start = (): unknown => {
      job.ondone = holdCallback(run, asked, ondone);
      return begin.call(job);
    };
    // Only the disk shows whether work began late or ended late.
    const lateMs = isOnDisk ? run.draw('start', asked) : 0;
    return lateMs === 0 ? start() : run.after(lateMs, deferred(run, start));
  };
}

/** One handle serves a stream for all its life, with one chunk in flight at a time. */
function disturbZlib(disturber: Disturber, handle: Resource): void {
  const { init, write } = handle;
  let onWritten: Method | undefined;
  let held: Method | undefined;
  handle.init = (...args) => {
    const index = args.findIndex((arg) => typeof arg === 'function');
    onWritten = args[index] as Method | undefined;
    return init?.apply(handle, onWritten ? args.with(index, () => held?.call(handle)) : args);
  };
  handle.write = (...args) => {
    const run = disturber.current();
    held = onWritten;
    if (run?.isOpen) {
      const { buffer } = handle;
      const answer = holdCallback(run, operation(run, 'zlib', 'compression'), () => {
        handle.buffer = buffer;
        onWritten?.call(handle);
      });
      held = () => {
        handle.buffer = undefined; // or it would count as in flight, and hold the clock
        answer();
      };
    }
    return write?.apply(handle, args);
  };
}

export function disturbResource(disturber: Disturber, type: string, resource: object): void {
  const run = disturber.current();
  if (!run?.isOpen) return;
  const fields = resource as Resource;
  const request = REQUESTS[type];
  if (type === 'Immediate') run.immediateSet();
  else if (type === 'ZLIB') disturbZlib(disturber, fields);
  else if (isJob(type, resource)) disturbJob(run, fields, type.startsWith('FSREQ'));
  else if (request && fields.oncomplete) {
    fields.oncomplete = holdCallback(run, operation(run, ...request), fields.oncomplete);
  }
}

/** The thread pool's jobs: crypto, and from Node 26 whole files. Node does not list them as active. */
import type { Method } from '../../shared/patches';
import type { Disturbance } from '../disturbance';
import { request } from '../handles';
import type { NodeIntegration } from '../kit';

/** A synchronous call makes a job too. Only one with `ondone`, or that gives a promise, runs on. */
interface Job {
  ondone?: Method;
  run: () => Partial<Promise<unknown>> | undefined;
}

function disturb(job: Job, isOnDisk: boolean, disturbance: Disturbance): void {
  const [label, name] = isOnDisk ? ['file', 'a file operation'] : ['crypto', 'a crypto operation'];
  const { run } = job;
  job.run = () => {
    const { ondone } = job;
    if (!ondone) {
      const result = run();
      return (result?.then && disturbance.operation(label, name)?.holdPromise(result)) ?? result;
    }
    const operation = disturbance.operation(label, name);
    const start: Job['run'] = () => {
      job.ondone = operation?.holdCallback(ondone) ?? ondone;
      return run();
    };
    // Only the disk shows whether work began late or ended late.
    return isOnDisk && operation?.startLate(() => void start()) ? undefined : start();
  };
}

export const jobs: NodeIntegration = {
  name: 'jobs',
  install({ onResource, onDisturb, time, work }) {
    onResource<Job>('JOB', (job, { id, type }) => {
      // A certificate with our date may be next. A lead too long to wait out has to go before that.
      if (type === 'KEYPAIRGENREQUEST') time.calendar.meetTrueDate(0);
      const run = job.run.bind(job);
      job.run = () => {
        const result = run();
        if (result === undefined ? job.ondone : result.then)
          work.add(request('the thread pool'), id);
        return result;
      };
    });
    onDisturb((disturbance) =>
      onResource<Job>('JOB', (job, { type }) =>
        disturb(job, type.startsWith('FSREQ'), disturbance),
      ),
    );
  },
};

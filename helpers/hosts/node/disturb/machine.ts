/** Brings Node's I/O to the seeds. Nothing here is installed until a test asks for `disturb`. */
import type { Disturber, Machine } from '../../../explore/disturber';
import type { Patches } from '../../shared/patches';
import { builtin, mainProcess } from '../natives';
import { RESOURCE_TYPE } from '../sources/timeout';
import { disturbFiles } from './files';
import { Places } from './places';
import { disturbResource } from './requests';
import { disturbSockets } from './sockets';

/** In `explore`, what a listener throws fails that run. The runner would end the test unexplained. */
function takeUncaught(disturber: Disturber, patches: Patches): void {
  patches.wrap(
    mainProcess,
    'emit',
    (emit) =>
      function (...args) {
        const [event, error] = args;
        const isUncaught = event === 'uncaughtException' || event === 'unhandledRejection';
        return (isUncaught && disturber.serving()?.takeError(error)) || emit.apply(this, args);
      },
  );
}

export function createMachine(
  disturber: Disturber,
  patches: Patches,
  guarded: (step: () => void) => void,
): Machine {
  const places = new Places();
  const callbacks = {
    init(_id: number, type: string, _trigger: number, resource: object): void {
      if (type === 'PROMISE' || type === RESOURCE_TYPE) return;
      // An error that escapes from a hook kills the process.
      guarded(() => disturbResource(disturber, type, resource));
    },
    trackPromises: false, // honoured from Node 24
  };
  const hook = builtin('node:async_hooks').createHook(callbacks);
  const watch: Machine['watch'] = (level) => {
    hook[level === 'off' ? 'disable' : 'enable']();
    places.hook[level === 'traced' ? 'enable' : 'disable']();
  };

  disturbFiles(disturber, patches);
  disturbSockets(disturber, places, patches);
  takeUncaught(disturber, patches);
  patches.onUndo(() => watch('off'));
  return { watch, place: () => places.here() };
}

import { listeners } from '../../shared/listeners';
import type { Runner } from '../../shared/runner-call';
import type { PageIntegration } from '../kit';
import { animations } from './animations';
import { connections } from './connections';
import { cookies } from './cookies';
import { dates } from './dates';
import { delays } from './delays';
import { elements } from './elements';
import { events } from './events';
import { fetch } from './fetch';
import { frames } from './frames';
import { jasmine } from './jasmine';
import { locks } from './locks';
import { messages } from './messages';
import { mocha } from './mocha';
import { observers } from './observers';
import { performance } from './performance';
import { promises } from './promises';
import { rendering } from './rendering';
import { requests } from './requests';
import { serviceWorkers } from './service-workers';
import { streams } from './streams';
import { timers } from './timers';
import { vitest } from './vitest';
import { workers } from './workers';

export const INTEGRATIONS: PageIntegration[] = [
  timers,
  dates,
  performance,
  delays,
  cookies,
  events,
  fetch,
  listeners,
  promises,
  streams,
  requests,
  locks,
  connections,
  messages,
  serviceWorkers,
  workers,
  rendering,
  observers,
  frames,
  animations,
  elements,
];

/** The first that knows a call links it. */
export const RUNNERS: PageIntegration<Runner | undefined>[] = [vitest, mocha, jasmine];

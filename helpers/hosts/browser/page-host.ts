import type { Host } from '../../contract/host';
import type { VirtualTime } from '../../run/virtual-time';
import { Installer, type Kit } from '../shared/integration';
import { createPageVariable } from './async-variable';
import { INTEGRATIONS, RUNNERS } from './integrations';
import { timers } from './integrations/timers';
import { Hooks, type PageKit } from './kit';
import type { PageLoop } from './loop';
import { native, realNow } from './natives';
import { PageWork } from './page-work';
import { realTimeout } from './real-timers';
import { createLinker } from './runners';
import { readEnv } from './server';
import type { SourceMaps } from './source-maps';
import { captureOrigin } from './stack';

export class PageHost implements Host {
  readonly work: PageWork;
  readonly restsBetweenTests = true;
  readonly realNow = realNow;
  readonly realDate = native.dateNow;
  readonly realTimeout = realTimeout;
  readonly env = readEnv;
  readonly warn = native.warn;
  readonly createVariable = createPageVariable;
  readonly createAbortController = (): AbortController => new native.AbortController();
  readonly captureOrigin = captureOrigin;
  readonly locate: SourceMaps['locate'] = (origin) => this.files.locate(origin);
  linkRunner: Host['linkRunner'] = () => ({ serial: true });

  constructor(
    readonly loop: PageLoop,
    readonly files: SourceMaps,
  ) {
    this.work = new PageWork(loop);
  }

  block(ms: number): void {
    for (const until = realNow() + ms; realNow() < until;);
  }

  install(time: VirtualTime): void {
    const { loop, work } = this;
    loop.time = time;
    const extend = (kit: Kit): PageKit => Object.assign(new Hooks(kit), kit, { work, loop });
    const installer = new Installer({ time, work }, extend, (text) => native.warn(text));
    INTEGRATIONS.forEach(installer.use);
    const runners = RUNNERS.flatMap((runner) => installer.use(runner) ?? []);
    const link = createLinker(runners, work, installer.use(timers));
    this.linkRunner = (declaration, self, args) => {
      installer.beforeCallback();
      return link({ declaration, self, args });
    };
  }
}

import type { Files, Host, Origin, RunnerLink } from '../../contract/host';
import type { Declaration } from '../../contract/wire/protocol';
import type { VirtualTime } from '../../run/virtual-time';
import { native, realNow } from './natives';
import type { PageLoop } from './page-loop';
import type { PageSources } from './page-sources';
import { createPageVariable } from './page-variable';
import { realTimeout } from './real-timers';
import { Runners } from './runners';
import { watchVitest } from './runners/vitest';
import { readEnv, type Server } from './server';
import { Sources } from './sources';
import { StackOrigin } from './stack';
import { watchWork } from './work';
import { Tracker } from './work/tracker';

export class PageHost implements Host {
  readonly work: Tracker;
  readonly files: Files;
  readonly locate: Host['locate'];
  readonly restsBetweenTests = true;
  readonly realNow = realNow;
  readonly realDate = native.dateNow;
  readonly realTimeout = realTimeout;
  readonly env = readEnv;
  readonly warn = native.warn;
  readonly createVariable = createPageVariable;
  private sources: Sources | undefined = undefined;
  private runners: Runners | undefined = undefined;

  constructor(
    readonly loop: PageLoop,
    server: Server,
    { read, display, locate }: PageSources,
  ) {
    this.work = new Tracker(loop);
    this.files = { read, display, create: server.createFile };
    this.locate = locate;
  }

  block(ms: number): void {
    for (const until = realNow() + ms; realNow() < until;);
  }

  createAbortController(): AbortController {
    return new native.AbortController();
  }

  captureOrigin(): Origin {
    return new StackOrigin();
  }

  install(time: VirtualTime): void {
    const { loop, work } = this;
    loop.firing = { fire: (timer) => time.fireInContext(timer), hasMore: () => time.hasTimerDue() };
    const sources = (this.sources = new Sources(time, work, loop));
    const onChange = watchWork(work, loop, sources.frameTime);
    watchVitest(work, onChange);
    this.runners = new Runners(time, sources, work);
  }

  linkRunner(declaration: Declaration, self: unknown, args: unknown[]): RunnerLink {
    this.sources?.reinstall();
    return this.runners?.link({ declaration, self, args }) ?? { serial: true };
  }
}

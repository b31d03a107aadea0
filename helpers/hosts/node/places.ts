/** Finds the user's line behind a call, also where Node makes it on the user's behalf, later on. */
import type { Place } from '../../explore/disturbed-run';
import { STACK_FRAMES } from './limits';
import { builtin } from './natives';
import { isOwnFile } from './node-files';
import { callSites, type Origin } from './stack';

const SLEEPER = /^_?(?:sleep|delay|wait|pause|timeout|tick|snooze|nap|later|rest)(?:ms|for)?$/i;
const MODULE =
  /^node:(?:internal\/)?(fs\/promises|dns\/promises|fs|dns|crypto|zlib|net|tls|https?)\b/;

const fileOf = (site: NodeJS.CallSite): string => site.getFileName() ?? '';

function isForeign(site: NodeJS.CallSite): boolean {
  const file = fileOf(site);
  return file !== '' && !file.startsWith('node:') && !isOwnFile(file);
}

/** Such as `fs.promises.stat`, from the outermost frame in one of Node's modules. */
function callAmong(sites: NodeJS.CallSite[]): string | undefined {
  for (const site of sites.toReversed()) {
    const module = MODULE.exec(fileOf(site))?.[1];
    const name = site.getFunctionName()?.split('.').at(-1);
    if (module && name) return `${module.replace('/', '.')}.${name}`;
  }
  return undefined;
}

/** How many frames, from `index` on, belong to a helper that only sleeps. */
function sleeperFrames(sites: NodeJS.CallSite[], index: number): number {
  const isInExecutor = sites[index + 1]?.getFunctionName() === 'Promise';
  const helper = sites[isInExecutor ? index + 2 : index];
  const name = helper?.getFunctionName()?.split('.').at(-1);
  if (!helper || !name) return 0;
  const isOneLiner = isInExecutor && helper.getEnclosingLineNumber() === helper.getLineNumber();
  return isOneLiner || SLEEPER.test(name) ? (isInExecutor ? 3 : 1) : 0;
}

function originOf(site: NodeJS.CallSite): Origin {
  const [line, column] = [site.getLineNumber() ?? 1, site.getColumnNumber() ?? 1];
  return { file: fileOf(site), line, column };
}

function onStack(testFile: string | undefined): { place: Place; isUsers: boolean } | undefined {
  const sites = callSites(STACK_FRAMES.race);
  const isUsers = (site: NodeJS.CallSite): boolean =>
    isForeign(site) && !fileOf(site).includes('node_modules');
  const first = sites.findIndex(isForeign);
  const index = sites.findIndex(isUsers);
  const call = callAmong(sites.slice(0, first));
  const beyond = index < 0 ? [] : sites.slice(index + (call ? 0 : sleeperFrames(sites, index)));
  const site = beyond.find(isUsers) ?? sites[index] ?? sites[first];
  if (!site) return undefined;
  const isInTestFile = (each: NodeJS.CallSite): boolean =>
    !!testFile && fileOf(each).endsWith(testFile);
  const caller = isInTestFile(site) ? undefined : sites.find(isInTestFile);
  const place = { origin: originOf(site), call, caller: caller && originOf(caller) };
  return { place, isUsers: index >= 0 };
}

export class Places {
  private readonly asyncHooks = builtin('node:async_hooks');
  private readonly known = new WeakMap<object, Place | undefined>();
  readonly hook = this.asyncHooks.createHook({
    init: (_id, _type, _trigger, resource: object) => void this.known.set(resource, this.here()),
  });

  constructor(private readonly testFile: () => string | undefined) {}

  here(): Place | undefined {
    const found = onStack(this.testFile());
    if (found?.isUsers) return found.place;
    return this.of(this.asyncHooks.executionAsyncResource()) ?? found?.place;
  }

  /** Where a handle or a request was made. */
  of(resource: object | undefined): Place | undefined {
    return resource && this.known.get(resource);
  }
}

/** The times in the entries of observers. The browser takes them from the real clock. */
import type { PageIntegration } from '../kit';
import { CLOCK_SAMPLES } from '../limits';
import { native } from '../natives';
import { performance } from './performance';
import { rendering } from './rendering';

const ENTRIES = `IntersectionObserverEntry LargestContentfulPaint LayoutShift PerformanceElementTiming
  PerformanceEntry PerformanceEventTiming PerformanceLongAnimationFrameTiming PerformancePaintTiming
  PerformanceResourceTiming PerformanceScriptTiming`;
const IS_TIME = /^time$|(?:Start|End|Time|Timestamp)$/;

export const observers: PageIntegration = {
  name: 'observers',
  install({ loop, use, around, after }) {
    const [clock, page] = [use(performance), use(rendering)];

    // Entries come in a task of the lowest priority. By the next frame it has run.
    let isObserved = false;
    after('PerformanceObserver', 'observe', () => ((isObserved = true), page?.changed()));
    after('Performance', 'mark measure', () => isObserved && page?.changed());

    /** Past readings of both clocks, as an entry may be read long after it was made. */
    let samples: { real: number; ours: number }[] = [];
    loop.onStep = () => {
      const [real, ours, last] = [native.performanceNow(), clock?.now(), samples.at(-1)];
      if (ours === undefined || (last && Math.abs(ours - last.ours - (real - last.real)) < 1))
        return;
      if (samples.push({ real, ours }) > CLOCK_SAMPLES) samples = samples.filter((_, at) => at % 2);
    };
    function leadAt(real: number): number {
      const at = samples.findLastIndex((sample) => sample.real <= real);
      const [last, latest] = [samples[at], samples[at + 1]?.ours ?? clock?.now()];
      // Our clock may have stood still since the last sample.
      return last && latest ? Math.min(last.ours - last.real, latest - real) : 0;
    }

    // An intersection has the time of its frame, which may have begun before the last skip.
    const observed = new WeakMap<object, { real: number; ours: number }>();
    after('IntersectionObserver', 'observe', (_self, [target]) => {
      const [real, ours] = [native.performanceNow(), clock?.now()];
      if (ours !== undefined) observed.set(target as Element, { real, ours });
    });
    function leadOf(entry: object, real: number): number {
      const since = observed.get((entry as IntersectionObserverEntry).target);
      return since && real < since.real ? since.ours - since.real : leadAt(real);
    }

    // All times of an entry move with its start, so that its durations stay true.
    const leads = new WeakMap<object, number>();
    function shift(key: string, real: unknown, entry: Partial<PerformanceEntry>): unknown {
      // Marks and measures are made on our clock, and 0 stands for "never".
      const isOurs = entry.entryType === 'mark' || entry.entryType === 'measure';
      if (typeof real !== 'number' || real === 0 || isOurs) return real;
      if (key !== 'startTime' && key !== 'time') void entry.startTime;
      else if (!leads.has(entry)) leads.set(entry, leadOf(entry, real));
      return real + (leads.get(entry) ?? 0);
    }
    for (const name of ENTRIES.split(/\s+/)) {
      const { prototype = {} } = Object(Reflect.get(globalThis, name)) as { prototype?: object };
      for (const key of Object.keys(prototype).filter((each) => IS_TIME.test(each))) {
        around<object>(prototype, key, (proceed, entry) => shift(key, proceed(), entry), 'get');
      }
    }
  },
};

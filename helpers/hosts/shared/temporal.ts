import type { VirtualTime } from '../../run/virtual-time';
import type { Patches } from './patches';

type Conversion = 'toPlainDateTime' | 'toPlainDate' | 'toPlainTime';

interface Instant {
  toZonedDateTimeISO(zone: unknown): Record<Conversion, () => unknown>;
}

interface Temporal {
  /** Behind `--harmony-temporal`, Node has an early draft, with `timeZone` for `timeZoneId`. */
  Now: { timeZoneId(): string } | { timeZone(): unknown };
  Instant: { fromEpochMilliseconds(ms: number): Instant };
}

export function patchTemporal(time: VirtualTime, patches: Patches): void {
  const temporal = Reflect.get(globalThis, 'Temporal') as Temporal | undefined;
  if (!temporal) return;
  const { Now } = temporal;
  const instant = (): Instant => temporal.Instant.fromEpochMilliseconds(time.wall());
  const localZone = (): unknown => ('timeZoneId' in Now ? Now.timeZoneId() : Now.timeZone());
  const zoned = (zone = localZone()): Record<Conversion, () => unknown> =>
    instant().toZonedDateTimeISO(zone);

  patches.wrap(Now, 'instant', () => instant);
  patches.wrap(Now, 'zonedDateTimeISO', () => (zone) => zoned(zone));
  patches.wrap(Now, 'plainDateTimeISO', () => (zone) => zoned(zone).toPlainDateTime());
  patches.wrap(Now, 'plainDateISO', () => (zone) => zoned(zone).toPlainDate());
  patches.wrap(Now, 'plainTimeISO', () => (zone) => zoned(zone).toPlainTime());
}

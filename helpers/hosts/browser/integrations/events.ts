/** An event is stamped when we first meet it, as its real stamp does not tell what was skipped since. */
import type { PageIntegration } from '../kit';
import { performance } from './performance';

const CLASSES =
  'Event CustomEvent UIEvent MouseEvent PointerEvent WheelEvent TouchEvent KeyboardEvent ' +
  'InputEvent FocusEvent MessageEvent';
const USER_EVENTS =
  'click dblclick contextmenu pointerdown pointermove pointerup mousedown mousemove mouseup ' +
  'touchstart touchmove touchend wheel scroll keydown keyup input change focusin focusout submit';

export const events: PageIntegration = {
  name: 'events',
  install({ use, around, afterNew, listen }) {
    const clock = use(performance);
    const stamps = new WeakMap<Event, number | undefined>();
    function stamp(event: unknown): number | undefined {
      if (!(event instanceof Event)) return undefined;
      return stamps.set(event, stamps.get(event) ?? clock?.now()).get(event);
    }
    around('Event', 'timeStamp', (proceed, event) => stamp(event) ?? proceed(), 'get');
    around('EventTarget', 'dispatchEvent', (proceed, _self, [event]) => (stamp(event), proceed()));
    afterNew(CLASSES, stamp);
    listen(globalThis, USER_EVENTS, stamp);
  },
};

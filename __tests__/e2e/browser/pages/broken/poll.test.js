import { expectToFailAlone } from './support.js';

it('an integration that throws when it is asked for its work fails no test', () =>
  expectToFailAlone(() => {
    const source = new EventSource('/slow/stream');
    source.close();
    Object.defineProperty(source, 'readyState', { get: () => null.state });
  }));

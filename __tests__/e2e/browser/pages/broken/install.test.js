import { expectToFailAlone } from './support.js';

const { send } = XMLHttpRequest.prototype;
Object.freeze(IDBDatabase.prototype);

it('an integration that cannot install is rolled back', () =>
  expectToFailAlone(() => expect(XMLHttpRequest.prototype.send).toBe(send)));

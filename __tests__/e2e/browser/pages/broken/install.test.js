import { expectToFailAlone } from './support.js';

const { readAsText } = FileReader.prototype;
Object.freeze(IDBDatabase.prototype);

it('an integration that cannot install is rolled back', () =>
  expectToFailAlone(() => expect(FileReader.prototype.readAsText).toBe(readAsText)));

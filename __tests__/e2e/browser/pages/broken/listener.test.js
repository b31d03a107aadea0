import { expectToFailAlone } from './support.js';

class Odd extends Image {
  get loading() {
    throw new Error('odd');
  }
}

it("an integration that throws in the user's call lets the call go on", () =>
  expectToFailAlone(() => {
    const image = Object.setPrototypeOf(new Image(), Odd.prototype);
    image.src = '/slow/a.svg';
    expect(image.src).toContain('a.svg');
  }));

import { HOUR, sleep } from '../support.js';

describe(`Jasmine ${parseInt(jasmine.version)}`, () => {
  it('can install its mock clock, and hands the timers back', async () => {
    expect(parseInt(jasmine.version)).toBe(globalThis.__karma__.config.jasmineMajor);
    await sleep(HOUR);
    const now = Date.now();
    const callback = jasmine.createSpy();
    jasmine.clock().install().mockDate();
    setTimeout(callback, 100);
    jasmine.clock().tick(100);
    expect([callback.calls.count(), Date.now() - now]).toEqual([1, 100]);
    expect(() => jasmine.clock().install()).toThrowError(/already installed/);
    jasmine.clock().uninstall();
    jasmine.clock().withMock(() => jasmine.clock().tick(1));
    await sleep(HOUR);
    expect(Date.now() - now).toBe(HOUR);
  });

  it('can spy on setTimeout', async () => {
    spyOn(window, 'setTimeout').and.callThrough();
    await sleep(HOUR);
    expect(setTimeout).toHaveBeenCalledTimes(1);
  });

  it('takes done', (done) => {
    const start = Date.now();
    setTimeout(() => (expect(Date.now() - start).toBe(HOUR), done()), HOUR);
  });
});

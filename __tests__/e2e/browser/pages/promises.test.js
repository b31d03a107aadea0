// Called on a wrong object, a method of the platform throws, unless it returns a promise.
const [, browser, version] = /(Chrome|Firefox)\/(\d+)/.exec(navigator.userAgent);
const isNewerThanTheList = version > { Chrome: 156, Firefox: 153 }[browser];

/** These wait for the page's own scripts. */
const NO_WORK = /^(?:Observable|AsyncDisposableStack|CustomElementRegistry)\./;

/** A proxy's text has no name in it. */
const isUnwatched = (method, key) => String(method).startsWith(`function ${key}() {`);

function returnsPromise(method) {
  try {
    return method.call({})?.catch(() => {}) instanceof Promise;
  } catch {
    return false;
  }
}

it('every method that returns a promise is watched', async () => {
  const unwatched = Object.getOwnPropertyNames(globalThis)
    .filter((name) => /^[A-Z]/.test(name))
    .filter((name) => globalThis[name]?.prototype?.[Symbol.toStringTag] === name)
    .flatMap((name) =>
      Object.entries(Object.getOwnPropertyDescriptors(globalThis[name].prototype))
        .filter(([key, { value }]) => isUnwatched(value, key) && returnsPromise(value))
        .map(([key]) => `${name}.${key}`),
    );
  expect(unwatched).toContain('CustomElementRegistry.whenDefined');
  const missing = unwatched.filter((name) => !NO_WORK.test(name));
  // The browser's version is not pinned, and its update should not fail a build.
  if (isNewerThanTheList && missing.length > 0) console.warn(`Add to promises.ts: ${missing}`);
  else expect(missing).toEqual([]);
});

// Fails each test that asserts nothing. The plugin leaves this file alone: a hook that it had
// rewritten would start every test's clock early.
beforeEach(() => {
  // Jest would count what a `beforeAll` or an `afterAll` has asserted for the next test.
  expect.setState({ assertionCalls: 0 });
  expect.hasAssertions();
});

// What a library does as it loads. The test that imports it does not import the helpers.
const { now } = Date;
const { hrtime } = process;
const OwnDate = Date;

export const clocks = [
  now,
  () => new OwnDate().getTime(),
  performance.now.bind(performance),
  () => hrtime()[0] * 1000,
];

export const alarm = new Promise((resolve) => setTimeout(resolve, 86_400_000));

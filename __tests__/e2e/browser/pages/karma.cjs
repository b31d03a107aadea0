// The example's config, for the files and the browser that the environment names.
const example = require('../karma.conf.js');
const slowServer = require('./slow-server.cjs');

const { FILES, FIRST, FRAMEWORK = 'jasmine', BROWSER = 'ChromeHeadless', PLUGIN } = process.env;

/** Firefox may reach nothing but this machine. */
const prefs = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
};

module.exports = (config) => {
  example(config);
  const [babel] = config.webpack.module.rules;
  if (PLUGIN) babel.options.plugins = JSON.parse(PLUGIN);
  config.set({
    basePath: '..',
    frameworks: [FRAMEWORK, 'webpack'],
    hostname: '127.0.0.1',
    listenAddress: '127.0.0.1',
    browsers: [BROWSER],
    customLaunchers: { OfflineFirefox: { base: 'FirefoxHeadless', prefs } },
    reporters: ['dots'],
    beforeMiddleware: ['slow'],
    plugins: ['karma-*', { 'middleware:slow': ['value', slowServer] }],
    // Webpack's chunks, for `import()`.
    webpack: { stats: 'errors-warnings', output: { path: `${__dirname}/../built` } },
    client: { jasmine: { random: false } },
  });
  config.files = [
    ...(FIRST ? [FIRST] : []),
    ...FILES.split(' '),
    { pattern: 'built/*', included: false, watched: false },
  ];
};

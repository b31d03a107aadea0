// The example's config, for the files and the browser that the environment names.
const example = require('../karma.conf.js');
const slowServer = require('./slow-server.cjs');

const { FILES, FIRST = 'pages/first.js', JASMINE, PLUGIN } = process.env;
const { FRAMEWORK = 'jasmine', BROWSER = 'ChromeHeadless' } = process.env;

/** Firefox may reach nothing but this machine. */
const prefs = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
};

/** karma-jasmine brings a Jasmine of its own, which projects override. */
function swapJasmine(files) {
  const core = files.find(({ pattern }) => pattern.endsWith('/jasmine-core/jasmine.js'));
  if (JASMINE)
    core.pattern = require.resolve(`jasmine-core-${JASMINE}`).replace(/\.js$/, '/jasmine.js');
}
swapJasmine.$inject = ['config.files'];

module.exports = (config) => {
  example(config);
  const [babel] = config.webpack.module.rules;
  if (PLUGIN) babel.options.plugins = JSON.parse(PLUGIN);
  config.set({
    basePath: '..',
    frameworks: [FRAMEWORK, 'swap', 'webpack'],
    hostname: '127.0.0.1',
    listenAddress: '127.0.0.1',
    browsers: [BROWSER],
    customLaunchers: { OfflineFirefox: { base: 'FirefoxHeadless', prefs } },
    reporters: ['dots'],
    beforeMiddleware: ['slow'],
    plugins: [
      'karma-*',
      { 'middleware:slow': ['value', slowServer], 'framework:swap': ['factory', swapJasmine] },
    ],
    // Webpack's chunks, for `import()`.
    webpack: { stats: 'errors-warnings', output: { path: `${__dirname}/../built` } },
    client: { jasmine: { random: false }, jasmineMajor: Number(JASMINE) },
  });
  config.files = [
    FIRST,
    ...FILES.split(' '),
    { pattern: 'built/*', included: false, watched: false },
  ];
};

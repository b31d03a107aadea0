const babel = {
  test: /\.js$/,
  exclude: /node_modules/,
  loader: 'babel-loader',
  options: { plugins: [['virtual-time', { browser: true }]] },
};
const { VIRTUAL_TIME, VIRTUAL_TIME_SEED } = process.env;

module.exports = (config) =>
  config.set({
    frameworks: ['jasmine', 'webpack'],
    files: ['test/*.test.js'],
    preprocessors: { '**/*.test.js': ['webpack'] },
    webpack: { devtool: 'inline-source-map', module: { rules: [babel] } },
    client: { env: { VIRTUAL_TIME, VIRTUAL_TIME_SEED } },
    browsers: ['ChromeHeadless'],
  });

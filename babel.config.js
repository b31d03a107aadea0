// The project's own tests run through the built plugin.
module.exports = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
  plugins: ['./dist/plugin/index.js'],
};

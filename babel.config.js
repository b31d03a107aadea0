// All but the unit tests run through the built plugin.
module.exports = (api) => ({
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
  plugins: api.env('unit') ? [] : ['./dist/plugin/index.js'],
});

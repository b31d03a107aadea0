// Reads and transforms the fixtures. As a script it uses the Babel of the working directory and
// prints the results, so that Babel 8 can be checked in a project of its own.
const fs = require('node:fs');
const path = require('node:path');

const FIXTURES = path.join(__dirname, 'fixtures');

function readFixtures() {
  return fs.readdirSync(FIXTURES).map((name) => {
    const files = fs.readdirSync(path.join(FIXTURES, name));
    const read = (file) => fs.readFileSync(path.join(FIXTURES, name, file), 'utf8');
    const inputName = files.find((file) => file.startsWith('input'));
    const testName = inputName.replace('.', '.test.');
    return {
      name,
      filename: `/project/${name}/${/application|covered/.test(name) ? inputName : testName}`,
      input: read(inputName),
      options: files.includes('options.json') ? JSON.parse(read('options.json')) : {},
      outputFile: path.join(FIXTURES, name, inputName.replace('input', 'output')),
    };
  });
}

function transform(babel, plugin, { input, filename, options }) {
  const plugins = plugin ? [[plugin, options]] : [];
  return babel.transformSync(input, {
    filename,
    root: '/project',
    configFile: false,
    babelrc: false,
    plugins,
  }).code;
}

module.exports = { readFixtures, transform };

if (require.main === module) {
  const load = require('node:module').createRequire(path.resolve('package.json'));
  const [babel, plugin] = [load('@babel/core'), load('babel-plugin-virtual-time')];
  const outputs = readFixtures().map((fixture) => transform(babel, plugin, fixture));
  console.log(JSON.stringify({ version: babel.version, outputs }));
}

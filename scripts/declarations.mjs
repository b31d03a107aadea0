/** The type declarations that the package ships: those of its entries, and what they import. */
export const PUBLIC_DECLARATIONS = [
  'plugin/index.d.ts',
  'plugin/types.d.ts',
  'helpers/entries/index.d.ts',
  'helpers/contract/api/types.d.ts',
  'helpers/contract/api/errors.d.ts',
  'helpers/entries/globals.d.ts',
  'helpers/entries/inject.d.ts',
  'helpers/entries/load.d.ts',
  'helpers/entries/servers.d.ts',
  'helpers/contract/wire/protocol.d.ts',
  'adapters/jest/index.d.ts',
  'adapters/register/index.d.ts',
  'adapters/vite/index.d.ts',
];

/** The type declarations that the package ships: those of its entries, and what they import. */
export const PUBLIC_DECLARATIONS = [
  'plugin/index.d.ts',
  'plugin/types.d.ts',
  'helpers/index.d.ts',
  'helpers/types.d.ts',
  'helpers/errors.d.ts',
  'helpers/globals.d.ts',
  'helpers/inject.d.ts',
  'helpers/load.d.ts',
  'helpers/protocol.d.ts',
  'adapters/register.d.ts',
  'adapters/vite.d.ts',
];

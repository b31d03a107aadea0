/** A relative `require` marks a module that loads on first use. See scripts/build/late.mjs. */
declare function require(path: string): unknown;

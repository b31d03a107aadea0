declare const DEFINED_BUILD_ID: string | undefined;

/** The version and a hash of the sources, for cache keys. The build defines it. */
export const BUILD_ID = typeof DEFINED_BUILD_ID === 'string' ? DEFINED_BUILD_ID : 'unbuilt';

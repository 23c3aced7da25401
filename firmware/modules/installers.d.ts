// The build writes this module, from the files in modules/ that export an `install`.

/** An optional module's `install`. It is called once, and what it returns is the module's calls. */
export function installerOf(name: string): (() => unknown) | undefined;
